import assert from "node:assert/strict";
import { DataSource } from "typeorm";
import { post } from "../support/http.js";
import { succeed } from "./projects.js";

const PAGE = 20;
// Only names come from the project. Its keys and relations are compared with the database's own.
const MAPPING = `
  import { getNamedType } from "graphql";
  import { createApp } from "resolvent";
  import options from "./app.ts";
  const app = await createApp({ ...options, logger: false });
  const roots = Object.values(app.schema.getQueryType().getFields());
  const pairs = (columns) => columns.map((it) => [it.databaseName, it.referencedColumn.databaseName]);
  const entities = options.dataSource.entityMetadatas.filter((it) => !it.isJunction).map((entity) => {
    const fields = app.schema.getType(entity.name).getFields();
    const listed = [entity.name + "Connection!", "[" + entity.name + "!]!"];
    return {
      name: entity.name,
      table: entity.tablePath,
      root: roots.find((it) => listed.includes(String(it.type))).name,
      key: entity.primaryColumns.map((it) => it.databaseName),
      columns: entity.columns.filter((it) => fields[it.propertyName]).map((it) => {
        const type = getNamedType(fields[it.propertyName].type);
        const values = type.getValues && Object.fromEntries(type.getValues().map((it) => [it.name, it.value]));
        return { field: it.propertyName, name: it.databaseName, type: type.name, values };
      }),
      relations: entity.relations.map((it) => {
        const owner = it.isOwning ? it : it.inverseRelation;
        return {
          field: it.propertyName,
          target: it.inverseEntityMetadata.name,
          isMany: it.isOneToMany || it.isManyToMany,
          isOwning: it.isOwning,
          holder: (owner.junctionEntityMetadata ?? owner.entityMetadata).tablePath,
          near: pairs(owner.joinColumns),
          far: it.isManyToMany ? pairs(owner.inverseJoinColumns) : undefined,
        };
      }),
    };
  });
  console.log(JSON.stringify(entities));
  await app.close();`;

/** A connection for plain SQL, which gives each value with all its digits. */
export function connect(location: string): Promise<DataSource> {
  const [, type] = /^(\w+):\/\//.exec(location) ?? [];
  const options = type
    ? { type, url: location, dateStrings: true }
    : {
        type: "better-sqlite3",
        database: location,
        prepareDatabase: (it) => it.defaultSafeIntegers(),
      };
  const extra = type === "postgres" ? { options: "-c IntervalStyle=iso_8601" } : undefined;
  return new DataSource({ ...options, extra }).initialize();
}

/**
 * Asserts that what a project serves equals plain SQL: each table's count and first page, and for those
 * rows each relation. Gives the foreign keys that it has followed both ways, as "table(column)>table(column)".
 */
export async function assertEqualsSql(folder: string, url: string, location: string) {
  const script = ["node", "--import", "tsx", "--input-type=module", "--eval", MAPPING];
  const entities = JSON.parse(await succeed(folder, script));
  const database = await connect(location);
  const sql = new PlainSql(database);
  const ask = async (query) => {
    const { body } = await post(url, query);
    assert.equal(body.errors, undefined, `${query}\n${JSON.stringify(body.errors?.[0])}`);
    return Object.values<any>(body.data)[0];
  };
  const sides: string[] = [];
  try {
    for (const entity of entities) {
      const from = `${sql.table(entity.table)} t`;
      if (entity.key.length === 0) {
        await sql.assertRows(await ask(`{ ${entity.root} { ${fieldsOf(entity)} } }`), entity, from);
        continue;
      }
      await sql.assertPage(await ask(`{ ${entity.root} ${pageOf(entity)} }`), entity, from);
      for (const relation of entity.relations) {
        const target = entities.find(({ name }) => name === relation.target);
        const selection = relation.isMany ? pageOf(target) : `{ ${fieldsOf(target)} }`;
        const { nodes } = await ask(
          `{ ${entity.root} { nodes { it: ${relation.field} ${selection} } } }`,
        );
        for (const [at, { it }] of nodes.entries()) {
          const related = sql.related(entity, at, relation, target);
          if (relation.isMany) await sql.assertPage(it, target, related);
          else await sql.assertRows(it ? [it] : [], target, related);
        }
        const [first, second] = relation.isOwning ? [entity, target] : [target, entity];
        const keys = relation.far
          ? [
              [relation.near, first],
              [relation.far, second],
            ]
          : [[relation.near, second]];
        for (const [pairs, { table }] of keys) sides.push(keyName(relation.holder, table, pairs));
      }
    }
  } finally {
    await database.destroy();
  }
  const followed = [...new Set(sides)].sort();
  assert.deepEqual(
    followed.filter((key) => sides.filter((it) => it === key).length % 2),
    [],
  );
  return { tables: entities.map(({ table }) => table).sort(), followed };
}

/** The foreign keys of these tables as TypeORM reads them, named as `assertEqualsSql` names them. */
export async function foreignKeysOf(location: string, tables: string[]): Promise<string[]> {
  const type = /^(\w+):\/\//.exec(location)?.[1] ?? "better-sqlite3";
  const database = await new DataSource({
    type,
    url: location,
    ...(type === "better-sqlite3" && { database: location }),
  }).initialize();
  const found = await database
    .createQueryRunner()
    .getTables(tables)
    .finally(() => database.destroy());
  return found
    .flatMap(({ name, foreignKeys }) =>
      foreignKeys.map(({ columnNames, referencedTableName, referencedColumnNames }) =>
        keyName(
          name,
          referencedTableName,
          columnNames.map((it, at) => [it, referencedColumnNames[at]]),
        ),
      ),
    )
    .sort();
}

function keyName(table: string, target: string, pairs: string[][]): string {
  const [near, far] = [0, 1].map((side) => pairs.toSorted().map((it) => it[side]));
  return `${table}(${near})>${target}(${far})`;
}

const fieldsOf = (entity) => entity.columns.map(({ field }) => field).join(" ");
const pageOf = (entity) => `{ totalCount nodes { ${fieldsOf(entity)} } }`;

class PlainSql {
  constructor(private readonly database: DataSource) {}

  table(path: string): string {
    return path.split(".").map(this.quote).join(".");
  }

  /** The rows `t` that are related to the row at a position of an entity's first page. */
  related(entity, at: number, { isOwning, holder, near, far }, target): string {
    const on = (pairs, holding, held) =>
      pairs.map(([a, b]) => `${holding}.${this.quote(a)} = ${held}.${this.quote(b)}`).join(" AND ");
    const parent = `(SELECT * FROM ${this.table(entity.table)} t ${this.order(entity)} LIMIT 1 OFFSET ${at}) p`;
    const rows = `${this.table(target.table)} t`;
    if (!far)
      return `${parent} JOIN ${rows} ON ${isOwning ? on(near, "p", "t") : on(near, "t", "p")}`;
    const [own, other] = isOwning ? [near, far] : [far, near];
    return `${parent} JOIN ${this.table(holder)} j ON ${on(own, "j", "p")} JOIN ${rows} ON ${on(other, "j", "t")}`;
  }

  async assertPage({ totalCount, nodes }, entity, from: string): Promise<void> {
    const [{ count }] = await this.database.query(`SELECT COUNT(*) AS count FROM ${from}`);
    assert.equal(totalCount, Number(count), from);
    await this.assertRows(nodes, entity, from);
  }

  async assertRows(served: object[], entity, from: string): Promise<void> {
    const isPostgres = this.database.options.type === "postgres";
    const outputs = entity.columns.map(({ name }, at) => {
      const column = `t.${this.quote(name)}`;
      return `${isPostgres ? `to_json(${column}) #>> '{}'` : column} AS c${at}`;
    });
    const text = `SELECT ${outputs} FROM ${from} ${this.order(entity)} LIMIT ${PAGE}`;
    const rows = await this.database.query(text);
    assert.equal(served.length, rows.length, text);
    rows.forEach((row, index) =>
      entity.columns.forEach((column, at) =>
        assertSame(
          served[index][column.field],
          row[`c${at}`],
          column,
          `${entity.table}.${column.name}`,
        ),
      ),
    );
  }

  private order({ key }): string {
    return key.length > 0 ? `ORDER BY ${key.map((it) => `t.${this.quote(it)}`)}` : "";
  }

  private readonly quote = (name: string) => this.database.driver.escape(name);
}

function assertSame(served, stored, column, label: string): void {
  const check = (a, b) =>
    assert.deepEqual(a, b, `${label}: ${JSON.stringify(a)} is not ${JSON.stringify(b)}`);
  if (served === null || stored === null) return check(served, stored);
  if (column.type === "JSON") {
    const isParsed = typeof stored !== "string";
    return check(served, isParsed ? stored : JSON.parse(stored));
  }
  if (Array.isArray(served)) {
    // Numbers stay text, so that they keep their digits.
    const items = stored.startsWith("[")
      ? JSON.parse(stored.replace(/(?<=[[,])-?[\d.]+(?=[\],])/g, '"$&"'))
      : stored.split(",").filter(Boolean);
    check(served.length, items.length);
    return served.forEach((it, at) => assertSame(it, items[at], column, label));
  }
  const text = Buffer.isBuffer(stored)
    ? stored.toString("hex")
    : String(stored).replace(/^\\x/, "");
  if (column.type === "Boolean") check(served, text === "true" || Number(text) === 1);
  else if (column.type === "DateTimeISO")
    check(
      served,
      new Date(text.replace(" ", "T") + (/:.*[+Z-]/.test(text) ? "" : "Z")).toISOString(),
    );
  else if (typeof served === "number") check(served, Number(text));
  else check(column.values?.[served] ?? served, text);
}
