import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { on, once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { DATABASES, createDatabase } from "../support/databases.js";
import { post } from "../support/http.js";
import { createAwkward } from "./awkward-databases.js";
import { CHECKOUT, assertFormatted, assertPasses, exec, filesIn, folderWith } from "./projects.js";
import { init, read, refusal, resolvent, save, start, succeed } from "./projects.js";

const manifestOf = (folder) => JSON.parse(read(folder, "package.json"));

describe("init", () => {
  describe("in an empty folder", () => {
    let folder, printed;
    before(async () => (printed = await init((folder = folderWith()))));

    it("writes formatted code, which never synchronizes", async () => {
      await assertFormatted(folder);
      const code = filesIn(folder).filter((path) => path.endsWith(".ts"));
      assert.deepEqual(
        code.filter((path) => read(folder, path).includes("synchronize")),
        [],
      );
    });

    it("writes a project that type-checks, and passes its tests without a file of data", async () => {
      await assertPasses(folder);
      assert.equal(filesIn(folder).includes("app.sqlite"), false);
    });

    it("serves the query that it suggests, without its statements, and stops on a signal", async () => {
      const server = await start(folder);
      const { body } = await post(server.url, printed.trim().split("\n").at(-1));
      assert.equal(await server.stop(), 0);
      assert.deepEqual(body, { data: { createNote: { id: "1", text: "HELLO" } } });
    });

    it("explains under npm run dev, which restarts on a change", async () => {
      const env = { PATH: process.env.PATH, PORT: "0" };
      const child = spawn("npm", ["run", "-s", "dev"], { cwd: folder, env, detached: true });
      const chunks = on(child.stdout, "data", { signal: AbortSignal.timeout(90_000) });
      const ask = async () => {
        for (;;) {
          const [url] = /http:\S+/.exec((await chunks.next()).value) ?? [];
          if (url) return (await post(url, "{ notes { nodes { text @upper } } }")).body;
        }
      };
      try {
        assert.match((await ask()).extensions.sql[0].text, /^SELECT .* FROM "note"/);
        const path = "directives/upper.ts";
        save(folder, { [path]: read(folder, path).replace("toUpperCase", "toLowerCase") });
        assert.deepEqual((await ask()).data.notes.nodes, [{ text: "hello" }]);
      } finally {
        process.kill(-child.pid);
        await once(child, "close");
      }
    });

    it("has a migration that fits its entity, and scripts for the next", async () => {
      const npm = (...args) => ["npm", "run", "-s", ...args];
      const generate = npm("migration:generate", "migrations/next");
      assert.match((await exec(folder, generate)).stdout, /No changes in database schema/);
      const more = '  @Column("text", { nullable: true })\n  author!: string;\n}\n';
      save(folder, { "entities/note.ts": read(folder, "entities/note.ts").replace(/}\n$/, more) });
      await succeed(folder, generate);
      assert.match(await succeed(folder, npm("migration:run")), /Next\d+ has been executed/);
      assert.match(await succeed(folder, npm("migration:revert")), /Next\d+ has been reverted/);
    });

    it("depends on a tarball of the running package, in the project", async () => {
      const path = manifestOf(folder).dependencies.resolvent.replace("file:", "");
      for (const file of ["dist/src/cli/main.js", "dist/directives/index.d.ts"])
        assert.equal(
          await succeed(folder, ["tar", "-xzOf", path, `package/${file}`]),
          read(CHECKOUT, file),
        );
      const packed = await succeed(folder, ["tar", "-xzOf", path, "package/package.json"]);
      const { scripts, ...rest } = manifestOf(CHECKOUT);
      assert.ok(scripts.prepare);
      assert.deepEqual(JSON.parse(packed), rest);
    });
  });

  it("names a dependency that it could not be installed beside", async () => {
    const folder = folderWith({ "package.json": '{ "dependencies": { "typeorm": "^0.3.20" } }' });
    assert.match(
      await refusal(folder, "init"),
      /has typeorm \^0.3.20, but Resolvent needs typeorm 1\./,
    );
    assert.deepEqual(filesIn(folder), ["package.json"]);
  });

  it("adds to a package.json, and keeps what that has, with its indentation and line ends", async () => {
    const own = {
      name: "mine",
      scripts: { start: "mine", test: 'echo "Error: no test specified" && exit 1' },
      devDependencies: { resolvent: "file:../resolvent.tgz", graphql: "16.12.0" },
    };
    const text = `\uFEFF${JSON.stringify(own, null, "\t").replaceAll("\n", "\r\n")}`;
    const folder = folderWith({ "package.json": text, ".gitignore": "mine\n" });
    const { stdout } = await resolvent(folder, "init");
    const { name, type, scripts, dependencies, devDependencies } = manifestOf(folder);
    assert.deepEqual(
      [
        name,
        type,
        scripts.start,
        scripts["resolvent:start"],
        dependencies.resolvent,
        dependencies.graphql,
      ],
      ["mine", "module", "mine", "node --import tsx main.ts", undefined, undefined],
    );
    assert.match(scripts.test, /^mocha /);
    assert.deepEqual({ ...devDependencies, ...own.devDependencies }, devDependencies);
    assert.match(stdout, /"start" is yours, so the project's is "resolvent:start"/);
    assert.match(read(folder, "package.json"), /^{\r\n\t"name"/);
    assert.equal(read(folder, ".gitignore"), "mine\n");
    assert.equal(
      filesIn(folder).some((path) => path.startsWith("vendor")),
      false,
    );
  });

  describe("writes nothing, and says why,", () => {
    let sqlite;
    before(async () => (sqlite = (await createAwkward("sqlite")).url));

    for (const [when, files, message, isFromDatabase] of [
      [
        "for files that clash",
        { "main.ts": "a", "entities/note.ts": "b", "package.json": "{}" },
        /^This folder already has main\.ts, entities\/note\.ts\. Nothing/,
      ],
      ["for a file where a folder should be", { resolvers: "" }, /already has resolvers\./],
      [
        "for an entity's file that clashes",
        { "entities/tag.ts": "" },
        /has entities\/tag\.ts\./,
        true,
      ],
      ["for a .env", { ".env": "A=1" }, /already has \.env\./, true],
      [
        "if git would not ignore .env",
        { ".gitignore": ".env*\r\n!.env\r\n" },
        /does not list \.env/,
        true,
      ],
      [
        "for a package.json that is no JSON",
        { "package.json": "{\n" },
        /^package\.json is not JSON/,
      ],
      [
        "for odd scripts",
        { "package.json": '{ "scripts": [] }' },
        /"scripts" .* must be an object/,
      ],
      [
        "for CommonJS",
        { "package.json": "{}", "lib/a.js": "" },
        /would change what lib\/a\.js means/,
      ],
    ] as const) {
      it(when, async () => {
        const folder = folderWith(files);
        assert.match(
          await refusal(folder, "init", ...(isFromDatabase ? ["--from", sqlite] : [])),
          message,
        );
        assert.deepEqual(
          Object.fromEntries(filesIn(folder).map((it) => [it, read(folder, it)])),
          files,
        );
      });
    }

    it("for a file that is missing, or is no database", async () => {
      const folder = folderWith({ "a.db": "text" });
      assert.match(
        await refusal(folder, "init", "--from", "b.db"),
        /^Cannot read b\.db: there is no such/,
      );
      assert.match(await refusal(folder, "init", "--from", "a.db"), /^a\.db is no SQLite database/);
      assert.deepEqual(filesIn(folder), ["a.db"]);
    });

    for (const type of DATABASES.filter((it) => it !== "sqlite")) {
      it(`for a database with no tables, on ${type}`, async () => {
        const [folder, { url, drop }] = [folderWith(), await createDatabase(type)];
        assert.match(
          await refusal(folder, "init", "--from", url).finally(drop),
          /has no table or view/,
        );
        assert.deepEqual(filesIn(folder), []);
      });
    }
  });

  it("keeps a SQLite file of the project by its relative path", async () => {
    const folder = folderWith({ ".gitignore": "/.env\n" });
    await succeed(folder, ["cp", (await createAwkward("sqlite")).url, "a.db"]);
    await init(folder, "--from", join(folder, "a.db"));
    assert.equal(read(folder, ".env"), "DATABASE_URL=a.db\n");
  });

  it("never prints a password, however it is mistyped", async () => {
    const server = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
    await once(server, "listening");
    const place = `127.0.0.1:${server.address().port}/shop`;
    const runs = [
      ["init", "--from", `postgres://ada:hunter2@${place}`],
      ["init", `--from=mariadb://ada:hunter2@${place}`],
      ["init", "--from", `postgres://ada@${place}?password=hunter2`],
      ["init", "--from", `postgres://ada:hunter2/#@${place}`],
      ["init", "--from", `mssql://ada:hunter2@${place}`],
      ["init", "--from", `ada:hunter2@${place}`],
      ["init", "--from", "dbname=shop password=hunter2"],
      ["init", `postgres://ada:hunter2@${place}`],
      ["init", `--form=postgres://ada:hunter2@${place}`],
      ["check", `postgres://ada:hunter2@${place}`],
      [`postgres://ada:hunter2@${place}`],
    ];
    try {
      for (const args of runs) {
        const { status, stdout, stderr } = await resolvent(folderWith(), ...args);
        assert.equal(status, 2, stderr);
        assert.doesNotMatch(stdout + stderr, /hunter2|\n\s+at /);
      }
    } finally {
      server.close();
    }
  });
});
