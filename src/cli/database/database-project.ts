import { parseEnv } from "node:util";
import { fileNameOf } from "../code/names.js";
import { indexOf } from "../code/source-file.js";
import { APP_WITH_DATABASE, mainFile } from "../init/common-files.js";
import { MIGRATION_SCRIPTS, type Project } from "../init/project.js";
import type { Address } from "./address.js";
import { chooseTables, migrationsTableFor } from "./choose-tables.js";
import {
  API_TEST,
  LIST_VIEW,
  READINGS,
  TRANSFORMERS,
  URL_CHECK,
  dataSourceFor,
} from "./fixed-files.js";
import { junctionsOf } from "./junctions.js";
import type { EntityModel } from "./model.js";
import { nameEntities } from "./name-entities.js";
import { printEntity, printEnums } from "./print-entity.js";
import { nameRootFields, printResolver, type RootFields } from "./print-resolver.js";
import { relate } from "./relate.js";
import type { Database } from "./tables.js";

/** A project with an entity and a read-only resolver for each table and view of a database. */
export function databaseProject(address: Address, database: Database): Project {
  const leftOut = [...database.leftOut];
  const doubts: string[] = [];
  const tables = chooseTables(database, leftOut, doubts);
  const migrationsTable = migrationsTableFor(database.tables);
  const junctions = junctionsOf(tables);
  const bare = junctions.filter(({ isBare }) => isBare).map(({ table }) => table);
  const entities = nameEntities(tables.filter((it) => !bare.includes(it)));
  if (entities.length === 0) {
    const why = leftOut.length > 0 ? ` Left out: ${leftOut.slice(0, 3).join("; ")}.` : "";
    throw new Error(`${address.label} has no table or view that can be served.${why}`);
  }
  relate(entities, junctions);
  const roots = nameRootFields(entities);

  const classes = entities.map(({ name }) => ({ name, file: fileNameOf(name) }));
  const resolvers = classes.map(({ name, file }) => ({
    name: `${name}Resolver`,
    file: `${file}-resolver`,
  }));
  const properties = entities.flatMap((it) => it.properties);
  const hasLossyArrays = properties.some(
    ({ column }) => column.isArray && ["numeric", "date"].includes(column.type),
  );
  const files: Record<string, string> = {
    ".env": envFile(address.location),
    "app.ts": APP_WITH_DATABASE,
    "main.ts": mainFile(URL_CHECK),
    "data-source.ts": dataSourceFor(database, hasLossyArrays, migrationsTable),
    "entities/index.ts": indexOf("entities", classes),
    "resolvers/index.ts": indexOf("resolvers", resolvers),
    "directives/index.ts": indexOf("directives", []),
    "test/api.test.ts": API_TEST,
  };
  entities.forEach((entity, at) => {
    files[`entities/${classes[at]!.file}.ts`] = printEntity(entity, address.engine === "sqlite");
    files[`resolvers/${resolvers[at]!.file}.ts`] = printResolver(entity, roots[at]!);
  });
  const forms = new Set<unknown>(properties.map(({ column }) => column.form));
  const enums = new Set(properties.flatMap((it) => it.enum ?? []));
  const keyless = entities.filter(({ key }) => key.length === 0);
  if (enums.size > 0) files["entities/enums.ts"] = printEnums([...enums]);
  if (keyless.length > 0) files["resolvers/list-view.ts"] = LIST_VIEW;
  for (const [form, text] of Object.entries(TRANSFORMERS))
    if (forms.has(form)) files["entities/transformers.ts"] = text;
  for (const { column } of properties)
    if (column.reading) files["entities/readings.ts"] = READINGS[column.reading];
  const remarks = tables.flatMap(({ id, remark, columns, hidden }) => [
    ...(remark ? [`${id}: ${remark}`] : []),
    ...columns
      .filter((it) => it.remark && !hidden.has(it.name))
      .map((it) => `${id}.${it.name}: ${it.remark}`),
  ]);
  if (migrationsTable !== "migrations")
    remarks.push(`migrations: the name is taken, so TypeORM's record is ${migrationsTable}`);

  return {
    files,
    scripts: MIGRATION_SCRIPTS,
    dependencies: [address.driver, ...(forms.has("json") ? ["graphql-scalars"] : [])],
    notes: {
      "Many-to-many relations, with no entity of their own": bare.map(({ id }) => id),
      "Views without a key, as lists of at most 1,000 rows": keyless.map(({ table }) => table.id),
      "Mapped with care": remarks,
      "Left out": leftOut,
      "Before others can reach it": [
        "Anyone may read all the rest. Add guards or row scopes.",
        ...doubts,
      ],
    },
    query: sampleQuery(entities, roots),
  };
}

function envFile(location: string): string {
  const file = ["", "'", '"', "`"]
    .map((quote) => `DATABASE_URL=${quote}${location}${quote}\n`)
    .find((text) => (parseEnv(text) as NodeJS.Dict<string>).DATABASE_URL === location);
  if (!file) throw new Error("The source of --from has quotes that .env cannot hold.");
  return file;
}

/** The first rows of the entity with the most relations, and a step along one of those. */
function sampleQuery(entities: readonly EntityModel[], roots: readonly RootFields[]): string {
  const rank = ({ relations, key }: EntityModel): number =>
    relations.length + Math.sign(key.length);
  const entity = entities.reduce((best, it) => (rank(it) > rank(best) ? it : best));
  const fieldsOf = ({ properties }: EntityModel, count: number): string =>
    properties
      .filter(({ isHidden }) => !isHidden)
      .slice(0, count)
      .map(({ name }) => name)
      .join(" ");
  const page = (fields: string): string => `(first: 3) { totalCount nodes { ${fields} } }`;
  const { many } = roots[entities.indexOf(entity)]!;
  if (entity.key.length === 0) return `{ ${many}(first: 3) { ${fieldsOf(entity, 3)} } }`;
  const steps = entity.relations
    .slice(0, 1)
    .map(({ name, kind, target }) =>
      kind.endsWith("Many")
        ? name + page(fieldsOf(target, 2))
        : `${name} { ${fieldsOf(target, 2)} }`,
    );
  return `{ ${many}${page([fieldsOf(entity, 3), ...steps].join(" "))} }`;
}
