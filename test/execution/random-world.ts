import { promiseHooks } from "node:v8";
import {
  buildSchema,
  getNamedType,
  getNullableType,
  isAbstractType,
  isCompositeType,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
  isObjectType,
  isUnionType,
  responsePathAsArray,
} from "graphql";

/** A seeded source of choices. The same text always gives the same choices. */
export function randomFrom(text) {
  let state = 2166136261;
  for (const character of String(text))
    state = Math.imul(state ^ character.charCodeAt(0), 16777619);
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (limit) => Math.floor(next() * limit);
  return {
    below,
    chance: (probability) => next() < probability,
    pick: (items) => items[below(items.length)],
    times: (least, most, make) =>
      Array.from({ length: least + below(most - least + 1) }, (_, at) => make(at)),
  };
}

const LEAVES = ["Int", "Float", "String", "Boolean", "ID", "Color"];
const ARGUMENTS = [
  "n: Int",
  "m: Int! = 3",
  "s: String!",
  "c: Color = RED",
  "l: [Int!]",
  "o: Options",
  "os: [Options] = [{a: 1}]",
];

/** A schema of three object types, an interface and a union, with random fields. */
export function randomSchema(random) {
  const wrap = (type) => {
    const required = (it) => (random.chance(0.3) ? `${it}!` : it);
    while (random.chance(0.3)) type = `[${required(type)}]`;
    return required(type);
  };
  const fields = (prefix, least) =>
    random
      .times(least, 4, (at) => {
        const args = ARGUMENTS.filter(() => random.chance(0.15)).join(", ");
        const type = random.pick(random.chance(0.5) ? LEAVES : ["A", "B", "C", "Named", "Any"]);
        return `${prefix}${at}${args && `(${args})`}: ${wrap(type)}`;
      })
      .join(" ");
  const shared = fields("named", 1);
  return buildSchema(`
    enum Color { RED GREEN }
    input Options { a: Int, b: String = "b", c: [Color], nested: Options }
    interface Named { ${shared} }
    type A implements Named { ${shared} ${fields("a", 1)} }
    type B implements Named { ${shared} ${fields("b", 1)} }
    type C { ${fields("c", 2)} }
    union Any = A | C
    type Query { ${fields("q", 3)} }
    type Mutation { ${fields("m", 3)} }
  `);
}

/**
 * An operation with aliases, fragments, conditions and variables, some of which are not sent. It has
 * `@defer` and `@stream` if the schema does.
 */
export function randomOperation(random, schema) {
  const definitions = [];
  const fragments = [];
  const variables = {};
  const written = new Map();

  const valueOf = (type, asLiteral, depth = 0) => {
    if (asLiteral && random.chance(0.25)) return variableOf(type);
    const nullable = getNullableType(type);
    if (nullable === type && (depth > 2 || random.chance(0.15))) return asLiteral ? "null" : null;
    if (isListType(nullable)) {
      const items = random.times(0, 2, () => valueOf(nullable.ofType, asLiteral, depth + 1));
      return asLiteral ? `[${items}]` : items;
    }
    if (isInputObjectType(nullable)) {
      const entries = Object.values(nullable.getFields())
        .filter(() => random.chance(0.5))
        .map((field) => [field.name, valueOf(field.type, asLiteral, depth + 1)]);
      return asLiteral ? `{${entries.map((it) => it.join(": "))}}` : Object.fromEntries(entries);
    }
    if (isEnumType(nullable)) return random.pick(["RED", "GREEN"]);
    const value = {
      Int: random.below(9),
      String: `s${random.below(9)}`,
      Boolean: random.chance(0.5),
    }[nullable.name];
    return asLiteral ? JSON.stringify(value) : value;
  };
  const variableOf = (type) => {
    const name = `v${definitions.length}`;
    definitions.push(`$${name}: ${type}`);
    if (isNonNullType(type) || random.chance(0.6)) variables[name] = valueOf(type, false);
    return `$${name}`;
  };
  const condition = () => {
    if (!random.chance(0.15)) return "";
    const [argument] = schema.getDirective("skip").args;
    return `@${random.pick(["skip", "include"])}(if: ${valueOf(argument.type, true)})`;
  };
  let labels = 0;
  const later = (name, isRoot, odds) => {
    const directive = schema.getDirective(name);
    if (!directive || (kind === "mutation" && isRoot) || !random.chance(odds)) return "";
    const args = [
      random.chance(0.5) && `label: "l${labels++}"`,
      random.chance(0.2) &&
        `if: ${valueOf(directive.args.find((it) => it.name === "if").type, true)}`,
      name === "stream" && random.chance(0.7) && `initialCount: ${random.below(3)}`,
    ].filter(Boolean);
    return `@${name}${args.length > 0 ? `(${args})` : ""}`;
  };
  // One response key always has the same arguments, so that repeated fields can merge.
  const fieldOf = (field, depth, isRoot) => {
    // A streamed field merges with no other.
    const stream = isListType(getNullableType(field.type)) ? later("stream", isRoot, 0.5) : "";
    const key = stream
      ? `s${written.size}`
      : random.chance(0.3)
        ? `${field.name}_alias`
        : field.name;
    if (!written.has(key)) {
      const args = field.args
        .filter(
          (arg) =>
            (isNonNullType(arg.type) && arg.defaultValue === undefined) || random.chance(0.6),
        )
        .map((arg) => `${arg.name}: ${valueOf(arg.type, true)}`);
      written.set(key, `${key}: ${field.name}${args.length > 0 ? `(${args})` : ""}`);
    }
    const type = getNamedType(field.type);
    return `${written.get(key)} ${stream} ${condition()} ${isCompositeType(type) ? selectionOf(type, depth + 1) : ""}`;
  };
  const selectionOf = (type, depth, isRoot = depth === 0) => {
    const selections = random.times(1, 4, () => {
      if (depth > 4 || random.chance(0.08)) return "__typename";
      if (!isUnionType(type) && random.chance(schema.getDirective("defer") ? 0.6 : 0.75))
        return fieldOf(random.pick(Object.values(type.getFields())), depth, isRoot);
      const narrower = isAbstractType(type)
        ? random.pick(schema.getPossibleTypes(type))
        : random.pick([type, ...type.getInterfaces()]);
      const body = `on ${narrower} ${selectionOf(narrower, depth + 1, isRoot)}`;
      const directives = () => `${condition()} ${later("defer", isRoot, 0.6)}`;
      if (random.chance(0.5)) return `... ${body.replace("{", `${directives()} {`)}`;
      const spread = `...F${fragments.push(body) - 1}`;
      const again = later("defer", isRoot, 0.15);
      return `${spread} ${directives()} ${again && `${spread} ${again}`}`;
    });
    return `{ ${selections.join(" ")} }`;
  };

  const kind = random.chance(0.25) ? "mutation" : "query";
  const body = selectionOf(schema.getRootType(kind), 0);
  const header = definitions.length > 0 ? `(${definitions.join(", ")})` : "";
  const source = [
    `${kind} ${header} ${body}`,
    ...fragments.map((it, at) => `fragment F${at} ${it}`),
  ].join("\n");
  return { source, variables };
}

/**
 * Resolvers whose outcome depends on the seed and the path alone, so that any executor meets the same
 * ones. `faults` collects the path of each outcome that is an error.
 */
export function randomResolvers(
  seed,
  schema,
  { trouble, delay, asyncLists = 0, mayRepeat = false },
) {
  const calls = new Map();
  const faults = new Set();
  const pending = new Set();

  const outcome = (type, path) => {
    const random = randomFrom(`${seed} ${path}`);
    const later = (settle) => {
      const start = random.chance(0.3) ? new Promise(setImmediate) : Promise.resolve();
      const promise = start.then(settle);
      const forget = () => pending.delete(promise);
      pending.add(promise);
      promise.then(forget, forget);
      return promise;
    };
    const isLate = random.chance(delay);
    if (random.chance(trouble)) {
      faults.add(path);
      const thrown = random.pick([new Error(`failed at ${path}`), `text at ${path}`]);
      if (isLate) return () => later(() => Promise.reject(thrown));
      return random.chance(0.5) ? () => new Error(`returned at ${path}`) : { thrown };
    }
    const value = valueOf(random, type, path);
    return isLate ? () => later(value) : value;
  };
  const valueOf = (random, type, path) => {
    const nullable = getNullableType(type);
    if (random.chance(nullable === type ? 0.1 : trouble)) {
      if (nullable !== type) faults.add(path);
      return () => random.pick([null, undefined]);
    }
    if (random.chance(trouble / 2)) {
      faults.add(path);
      if (!isObjectType(nullable)) return () => ({ unfit: true });
    }
    if (isListType(nullable)) {
      const items = random.times(0, 3, (at) => outcome(nullable.ofType, `${path}.${at}`));
      const values = () =>
        items.map((item) => (typeof item === "function" ? item() : new Error(`item of ${path}`)));
      if (asyncLists > 0 && random.chance(asyncLists))
        return () => slowly(values(), random.chance(0.5));
      return random.chance(0.2) ? () => values().values() : values;
    }
    if (isCompositeType(nullable)) {
      const { name } = isAbstractType(nullable)
        ? random.pick(schema.getPossibleTypes(nullable))
        : nullable;
      return () => ({ name, path, isLate: random.chance(delay) });
    }
    const leaves = {
      Int: [1, "2"],
      Float: [1.5, 2],
      String: ["s", 3],
      Boolean: [true, 0],
      ID: ["i", 4],
      Color: ["RED", "GREEN"],
    };
    return () => random.pick(leaves[nullable.name]);
  };

  return {
    calls,
    faults,
    pending,
    fieldResolver(parent, args, _context, info) {
      const path = responsePathAsArray(info.path).join(".");
      const { fieldName, parentType, returnType, fieldNodes, variableValues } = info;
      const typenames = [];
      for (let at = info.path; at; at = at.prev) typenames.push(at.typename);
      if (calls.has(path) && !mayRepeat) throw new Error(`${path} was resolved twice`);
      calls.set(path, {
        parent,
        args,
        fieldName,
        parentType,
        returnType,
        fieldNodes,
        variableValues,
        typenames,
      });
      const result = outcome(schema.getType(parentType.name).getFields()[fieldName].type, path);
      if (typeof result !== "function") throw result.thrown;
      return result();
    },
    typeResolver: ({ name, isLate }) => (isLate ? Promise.resolve(name) : name),
  };
}

async function* slowly(items, waits) {
  for (const item of items) {
    if (waits) await new Promise(setImmediate);
    yield item;
  }
}

/** graphql-js leaves some rejections of an abandoned list unhandled. Ours get no such help. */
export async function withRejectionsHandled(pending, work) {
  let isMarking = false;
  const stop = promiseHooks.onInit((promise) => {
    if (isMarking) return;
    isMarking = true;
    promise.catch(() => undefined);
    isMarking = false;
  });
  try {
    return await work();
  } finally {
    while (pending.size > 0) await new Promise(setImmediate);
    stop();
  }
}
