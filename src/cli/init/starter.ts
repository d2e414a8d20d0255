import { indexOf } from "../code/source-file.js";
import { APP_WITH_DATABASE } from "./common-files.js";
import { MIGRATION_SCRIPTS, type Project } from "./project.js";

const DATA_SOURCE = `import { DataSource } from "typeorm";
import { entities } from "./entities/index.js";

export const dataSource = new DataSource({
  type: "better-sqlite3",
  database: "app.sqlite",
  entities,
  // After a change to an entity: npm run migration:generate migrations/its-name
  migrations: ["migrations/*.ts"],
  migrationsRun: true,
});
`;

const ENTITY = `import { Field, ID, ObjectType } from "resolvent";
import { Column, Entity, PrimaryGeneratedColumn } from "typeorm";

@ObjectType()
@Entity()
export class Note {
  @Field(() => ID)
  @PrimaryGeneratedColumn()
  id!: number;

  @Field(() => String)
  @Column("text")
  text!: string;
}
`;

const RESOLVER = `import { Matches } from "class-validator";
import { EntityResolver, Field, InputType, Resolver, type Context } from "resolvent";
import { Note } from "../entities/note.js";

@InputType()
class NewNote {
  @Field(() => String)
  @Matches(/\\S/, { message: "text must not be blank" })
  text!: string;
}

/** Serves note, notes and createNote. Override a method to change it, or to guard it. */
@Resolver(() => Note)
export class NoteResolver extends EntityResolver(Note, { create: NewNote }) {
  override create(input: NewNote, context: Context): Promise<Note> {
    return super.create({ text: input.text.trim() }, context);
  }
}
`;

const DIRECTIVE = `import { Visitor, type DirectiveCall, type DirectiveVisitor } from "resolvent";

/** Puts a text in capitals, as in { notes { nodes { text @upper } } }. */
@Visitor("directive @upper on FIELD | FIELD_DEFINITION")
export class Upper implements DirectiveVisitor {
  after(_call: DirectiveCall, value: unknown): unknown {
    return typeof value === "string" ? value.toUpperCase() : value;
  }
}
`;

const TEST = `import assert from "node:assert/strict";
import { createApp, type App } from "resolvent";
import { testClient } from "resolvent/testing";
import options from "../app.js";

describe("notes", () => {
  let app: App;
  before(async () => {
    options.dataSource.setOptions({ database: ":memory:" });
    app = await createApp(options);
  });
  after(() => app?.close());

  it("are stored without the space around them, and can be read in capitals", async () => {
    const client = testClient(app);
    await client.data('mutation { createNote(input: { text: " Buy tea " }) { id } }');
    await client.expect("{ notes { nodes { text loud: text @upper } } }", {
      data: { notes: { nodes: [{ text: "Buy tea", loud: "BUY TEA" }] } },
    });
  });

  it("cannot be blank", async () => {
    const client = testClient(app);
    const { errors } = await client.run('mutation { createNote(input: { text: " " }) { id } }');
    assert.equal(errors?.[0].extensions?.code, "BAD_USER_INPUT");
  });
});
`;

function migration(timestamp: number): string {
  return `import type { MigrationInterface, QueryRunner } from "typeorm";

export class Notes${timestamp} implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(
      'CREATE TABLE "note" ("id" integer PRIMARY KEY AUTOINCREMENT NOT NULL, "text" text NOT NULL)',
    );
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE "note"');
  }
}
`;
}

/** A small app on SQLite. */
export function starterProject(): Project {
  const timestamp = Date.now();
  return {
    files: {
      "app.ts": APP_WITH_DATABASE,
      "data-source.ts": DATA_SOURCE,
      "entities/index.ts": indexOf("entities", [{ name: "Note", file: "note" }]),
      "entities/note.ts": ENTITY,
      "resolvers/index.ts": indexOf("resolvers", [{ name: "NoteResolver", file: "note-resolver" }]),
      "resolvers/note-resolver.ts": RESOLVER,
      "directives/index.ts": indexOf("directives", [{ name: "Upper", file: "upper" }]),
      "directives/upper.ts": DIRECTIVE,
      [`migrations/${timestamp}-notes.ts`]: migration(timestamp),
      "test/notes.test.ts": TEST,
    },
    scripts: MIGRATION_SCRIPTS,
    dependencies: ["better-sqlite3"],
    notes: {},
    query: 'mutation { createNote(input: { text: "Hello" }) { id text @upper } }',
  };
}
