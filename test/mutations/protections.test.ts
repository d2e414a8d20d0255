import assert from "node:assert/strict";
import { Length } from "class-validator";
import {
  ApiError,
  EntityResolver,
  Field,
  ID,
  InputType,
  Int,
  ObjectType,
  OmitType,
  PartialType,
  PickType,
  Resolver,
  RowScope,
} from "resolvent";
import { HasRole, hasRole } from "resolvent/directives";
import { testClient } from "resolvent/testing";
import {
  Column,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  VersionColumn,
} from "typeorm";
import { onEachDatabase } from "../support/databases.js";

// Without an override, rows take a shorter way, which must be no less guarded.
const define = (isOverridden) => () => {
  @ObjectType()
  @Entity("folder")
  class Folder {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => String) @Column("varchar") name;
    @OneToMany(() => Note, (note) => note.folder) notes;
  }

  @RowScope(({ user }) => ({ team: user.team }))
  @ObjectType()
  @Entity("note")
  class Note {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => String) @Column("varchar", { unique: true }) code;
    @Field(() => String) @Column("varchar", { default: "red" }) team;
    @Field(() => String) @Column("varchar") @Length(2, 10) text;
    @Field(() => Int) @Column("integer", { default: 0 }) rank;
    @Field(() => Int) @VersionColumn({ type: "integer" }) version;
    @Column("integer", { nullable: true }) folderId;
    @ManyToOne(() => Folder, (folder) => folder.notes, { orphanedRowAction: "delete" }) folder;
  }

  @InputType()
  class NewNote extends PickType(Note, ["code", "text"]) {
    @Field(() => String, { nullable: true }) team;
    @Field(() => Int, { nullable: true }) @hasRole({ role: "admin" }) rank;
    @Field(() => Int, { nullable: true }) version;
  }
  @InputType()
  class NotePatch extends PartialType(OmitType(NewNote, ["code"])) {}

  // It has no guard and no rule of its own, so all that holds for it comes from the note's operations.
  @InputType()
  class NoteItem {
    @Field(() => ID, { nullable: true }) id;
    @Field(() => String, { nullable: true }) code;
    @Field(() => String, { nullable: true }) team;
    @Field(() => String, { nullable: true }) text;
    @Field(() => Int, { nullable: true }) rank;
    @Field(() => Int, { nullable: true }) version;
  }
  @InputType()
  class FolderInput {
    @Field(() => String) name;
    @Field(() => [NoteItem]) notes;
  }

  const options = {
    create: NewNote,
    update: NotePatch,
    delete: true,
    bulk: true,
    upsert: { on: ["code"] },
  };
  @Resolver(() => Note)
  class Plain extends EntityResolver(Note, options) {}
  const signed = (input) => {
    if (input.text === "veto") throw new ApiError("VETO", "Vetoed.");
    return input.text ? { ...input, text: `${input.text}!` } : input;
  };
  @Resolver(() => Note)
  class Overridden extends EntityResolver(Note, options) {
    create(input, context) {
      return super.create(signed(input), context);
    }
    update(id, input, context) {
      return super.update(id, signed(input), context);
    }
    async delete(id, context) {
      if ((await this.findOne(id, context))?.text === "veto") throw new ApiError("VETO", "Vetoed.");
      return super.delete(id, context);
    }
  }
  const Notes = isOverridden ? Overridden : Plain;
  for (const role of ["create", "update", "delete"]) hasRole({ role })(Notes.prototype, role);

  const Folders = EntityResolver(Folder, {
    create: FolderInput,
    update: FolderInput,
    nested: ["notes"],
    bulk: true,
  });
  return { entities: [Folder, Note], resolvers: [Notes, Folders], directives: [HasRole] };
};

const FIRST = { code: "first", text: "first" };
const folder = (...notes) => ({ name: "changed", notes });
const run = (name, declared, variables) => [
  `mutation (${Object.entries(declared).map(([it, type]) => `$${it}: ${type}`)}) { ${name}(${Object.keys(declared).map((it) => `${it}: $${it}`)})${name.startsWith("delete") ? "" : " { id }"} }`,
  variables,
];
const inFolder = (...notes) =>
  run("updateFolder", { id: "ID!", input: "FolderInput!" }, { id: 1, input: folder(...notes) });
const inFolders = (...notes) =>
  run(
    "updateFolders",
    { changes: "[FolderChange!]!" },
    { changes: [{ id: 1, input: folder(...notes) }] },
  );

// Each way gives a request in which a harmless row comes before the one in question, and the place of that.
const WAYS = {
  create: {
    single: [(input) => run("createNote", { input: "NewNote!" }, { input })],
    bulk: [
      (it) => run("createNotes", { inputs: "[NewNote!]!" }, { inputs: [FIRST, it] }),
      "inputs[1]",
    ],
    upsert: [(input) => run("upsertNote", { input: "NewNote!" }, { input })],
    "nested in a create": [
      (it) => run("createFolder", { input: "FolderInput!" }, { input: folder(FIRST, it) }),
      "input.notes[1]",
    ],
    "nested in an update": [(it) => inFolder({ id: 1 }, { id: 2 }, FIRST, it), "input.notes[3]"],
    "nested in bulk": [
      (it) =>
        run(
          "createFolders",
          { inputs: "[FolderInput!]!" },
          { inputs: [folder(), folder(FIRST, it)] },
        ),
      "inputs[1].notes[1]",
    ],
  },
  update: {
    single: [(input) => run("updateNote", { id: "ID!", input: "NotePatch!" }, { id: 2, input })],
    bulk: [
      (input) =>
        run(
          "updateNotes",
          { changes: "[NoteChange!]!" },
          {
            changes: [
              { id: 1, input: { text: "first" } },
              { id: 2, input },
            ],
          },
        ),
      "changes[1].input",
    ],
    upsert: [(it) => run("upsertNote", { input: "NewNote!" }, { input: { code: "two", ...it } })],
    nested: [(it) => inFolder({ id: 1, text: "first" }, { id: 2, ...it }), "input.notes[1]"],
    "nested in bulk": [
      (it) => inFolders({ id: 1, text: "first" }, { id: 2, ...it }),
      "changes[0].input.notes[1]",
    ],
  },
  delete: {
    single: [() => run("deleteNote", { id: "ID!" }, { id: 2 })],
    bulk: [() => run("deleteNotes", { ids: "[ID!]!" }, { ids: [1, 2] })],
    nested: [() => inFolder()],
    "nested in bulk": [() => inFolders()],
  },
};

for (const isOverridden of [false, true]) {
  onEachDatabase(
    `each way to write meets each protection, ${isOverridden ? "with" : "without"} overrides`,
    define(isOverridden),
    (db) => {
      const ALL = ["create", "update", "delete"];
      const as = (roles) => testClient(db.app).as({ id: 1, team: "red", roles });
      const state = async () => [
        await db.sql("SELECT * FROM folder ORDER BY id"),
        await db.sql("SELECT * FROM note ORDER BY id"),
      ];
      const noteOf = async (code) => (await state())[1].find((it) => it.code === code);
      const refused = async (roles, request, code, place?) => {
        const before = await state();
        const { errors } = await as(roles).run(...request);
        assert.equal(errors?.[0].extensions.code, code);
        if (place) assert.ok(errors[0].message.includes(`${place}:`), errors[0].message);
        assert.deepEqual(await state(), before);
      };

      beforeEach(async () => {
        await db.sql("DELETE FROM note");
        await db.sql("DELETE FROM folder");
        await db.sql("INSERT INTO folder (id, name) VALUES (1, 'old')");
        await db.sql(
          `INSERT INTO note (id, code, team, text, version, "folderId") VALUES (1, 'one', 'red', 'old', 1, 1), (2, 'two', 'red', 'old', 1, 1), (3, 'theirs', 'blue', 'old', 1, 1)`,
        );
        if (db.type === "postgres")
          await db.sql("SELECT setval('note_id_seq', 9), setval('folder_id_seq', 9)");
      });

      for (const kind of ["create", "update"]) {
        const [code, given] =
          kind === "create" ? ["new", { code: "new", text: "new" }] : ["two", { text: "new" }];
        for (const [way, [send, place]] of Object.entries<any>(WAYS[kind])) {
          describe(`${kind}, ${way}`, () => {
            const at = (field) => place && `${place}.${field}`;

            it("needs the guard of its own method, and of no other", async () => {
              await refused(
                ALL.filter((it) => it !== kind),
                send(given),
                "FORBIDDEN",
              );
              await as([kind]).data(...send(given));
              assert.equal((await noteOf(code)).text, isOverridden ? "new!" : "new");
            });

            it("passes the guard of an input field", async () => {
              await refused(ALL, send({ ...given, rank: 5 }), "FORBIDDEN", at("rank"));
              await as([...ALL, "admin"]).data(...send({ ...given, rank: 5 }));
              assert.equal((await noteOf(code)).rank, 5);
            });

            it("cannot leave the row outside the scope", () =>
              refused(ALL, send({ ...given, team: "blue" }), "FORBIDDEN"));

            it("keeps the rules", () =>
              refused(ALL, send({ ...given, text: "x" }), "BAD_USER_INPUT", at("text")));

            if (isOverridden)
              it("is refused by the override", () =>
                refused(ALL, send({ ...given, text: "veto" }), "VETO"));

            if (kind === "create") return;
            it("checks the version", async () => {
              await refused(ALL, send({ ...given, version: 7 }), "CONFLICT", at("version"));
              await as(ALL).data(...send({ ...given, version: 1 }));
              assert.equal((await noteOf(code)).version, 2);
            });

            it("cannot reach a row outside the scope", async () => {
              await db.sql("UPDATE note SET team = 'blue' WHERE id = 2");
              const expected = { single: "NOT_FOUND", bulk: "NOT_FOUND", upsert: "CONFLICT" }[way];
              await refused(ALL, send(given), expected ?? "BAD_USER_INPUT");
            });
          });
        }
      }

      for (const [way, [send]] of Object.entries(WAYS.delete)) {
        describe(`delete, ${way}`, () => {
          it("needs the guard of its own method", async () => {
            await refused(["create", "update"], send(), "FORBIDDEN");
            await as(["delete"]).data(...send());
            assert.equal(await noteOf("two"), undefined);
          });

          it("cannot reach a row outside the scope", async () => {
            await db.sql("UPDATE note SET team = 'blue' WHERE id = 2");
            if (way.startsWith("nested")) await as(ALL).data(...send());
            else await refused(ALL, send(), "NOT_FOUND");
            assert.deepEqual(
              [(await noteOf("two")).folderId, (await noteOf("theirs")).folderId],
              [1, 1],
            );
          });

          if (isOverridden) {
            it("is refused by the override", async () => {
              await db.sql("UPDATE note SET text = 'veto' WHERE id = 2");
              await refused(ALL, send(), "VETO");
            });
          }
        });
      }
    },
  );
}
