import {
  Table,
  type MigrationInterface,
  type QueryRunner,
  type TableColumnOptions,
  type TableForeignKeyOptions,
  type TableOptions,
} from "typeorm";

const ROLES = {
  admin: "post:submit,post:moderate,publication:manage,content:write,account:manage,role:manage",
  member: "content:write",
  editor: "post:submit,post:moderate,publication:manage",
  writer: "post:submit",
};

/** The first schema, for SQLite and PostgreSQL. It names no entity, so it stays as they change. */
export class Initial1797724800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    for (const table of tables(runner)) await runner.createTable(new Table(table));
    for (const [name, permissions] of Object.entries(ROLES)) {
      await runner.query(
        `INSERT INTO roles (name, permissions) VALUES ('${name}', '${permissions}')`,
      );
    }
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const { name } of tables(runner).reverse()) await runner.dropTable(name);
  }
}

function tables({ dataSource }: QueryRunner): TableOptions[] {
  const isSqlite = dataSource.options.type === "better-sqlite3";
  const of =
    (type: string) =>
    (name: string, more?: Partial<TableColumnOptions>): TableColumnOptions => ({
      name,
      type,
      ...more,
    });
  const [integer, text, flag] = [of("integer"), of("text"), of("boolean")] as const;
  const string = of(isSqlite ? "varchar" : "character varying");
  const [key, optional, off] = [
    { isPrimary: true },
    { isNullable: true },
    { default: isSqlite ? "0" : "false" },
  ];
  const dated = [
    integer("id", { ...key, isGenerated: true, generationStrategy: "increment" }),
    of(isSqlite ? "datetime" : "timestamp without time zone")("createdAt"),
  ];
  const indexes = (...all: string[][]): { columnNames: string[] }[] =>
    all.map((columnNames) => ({ columnNames }));
  const refers = (
    column: string,
    table: string,
    onDelete = "CASCADE",
    onUpdate = "NO ACTION",
  ): TableForeignKeyOptions => ({
    columnNames: [column],
    referencedTableName: table,
    referencedColumnNames: [column.endsWith("Name") ? "name" : "id"],
    onDelete,
    onUpdate,
  });
  const junction = (name: string, sides: Record<string, string>): TableOptions => ({
    name,
    columns: Object.keys(sides).map((column) =>
      (column.endsWith("Name") ? string : integer)(column, key),
    ),
    indices: indexes(...Object.keys(sides).map((column) => [column])),
    foreignKeys: Object.entries(sides).map(([column, table]) =>
      refers(column, table, "CASCADE", "CASCADE"),
    ),
  });

  return [
    { name: "roles", columns: [string("name", key), text("permissions")] },
    { name: "tags", columns: [string("name", key)] },
    { name: "publications", columns: [...dated, string("name")], uniques: indexes(["name"]) },
    {
      name: "users",
      columns: [
        ...dated,
        string("name"),
        text("bio", { default: "''" }),
        string("email"),
        string("passwordHash"),
        integer("tokenVersion", { default: "0" }),
        flag("frozen", off),
        flag("muted", off),
        string("avatarKey", optional),
        string("avatarType", optional),
        string("pendingAvatarKey", optional),
      ],
      uniques: indexes(["email"]),
      indices: indexes(["avatarKey"]),
    },
    {
      name: "memberships",
      columns: [integer("publicationId", key), integer("userId", key), string("roleName")],
      indices: indexes(["userId"]),
      foreignKeys: [
        refers("publicationId", "publications"),
        refers("userId", "users"),
        refers("roleName", "roles", "NO ACTION"),
      ],
    },
    {
      name: "posts",
      columns: [
        ...dated,
        string("title"),
        text("content"),
        flag("published"),
        integer("viewCount", { default: "0" }),
        integer("authorId"),
        integer("publicationId", optional),
      ],
      indices: indexes(["authorId"], ["publicationId"], ["createdAt", "id"]),
      foreignKeys: [
        refers("authorId", "users"),
        refers("publicationId", "publications", "SET NULL"),
      ],
    },
    {
      name: "comments",
      columns: [
        ...dated,
        text("content"),
        integer("postId"),
        integer("authorId"),
        integer("parentId", optional),
      ],
      indices: indexes(["postId"], ["parentId"]),
      foreignKeys: [
        refers("postId", "posts"),
        refers("authorId", "users"),
        refers("parentId", "comments", "SET NULL"),
      ],
    },
    junction("user_roles", { userId: "users", roleName: "roles" }),
    junction("follows", { userId: "users", targetId: "users" }),
    junction("post_tags", { postId: "posts", tagName: "tags" }),
    junction("post_likes", { targetId: "posts", userId: "users" }),
    junction("comment_likes", { targetId: "comments", userId: "users" }),
  ];
}
