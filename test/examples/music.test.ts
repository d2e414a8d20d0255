import assert from "node:assert/strict";
import { copyFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { createMusicApp } from "../../examples/music/app.js";
import { post } from "../support/http.js";
import { StatementLog } from "../support/statement-log.js";

const original = process.env.CHINOOK_DB;

(original ? describe : describe.skip)("examples/music, on Chinook (needs CHINOOK_DB)", () => {
  const log = new StatementLog();
  let folder, path, app, url, database;
  const rows = (statement, ...values) => database.prepare(statement).all(...values);

  before(async () => {
    folder = mkdtempSync(join(tmpdir(), "music-"));
    copyFileSync(original, (path = join(folder, "chinook.sqlite")));
    database = new Sqlite(path, { readonly: true });
    app = await createMusicApp(path, log);
    ({ url } = await app.listen({ port: 0 }));
  });

  after(async () => {
    await app.close();
    database.close();
    assert.ok(readFileSync(path).equals(readFileSync(original)), "the database was changed");
    rmSync(folder, { recursive: true });
  });

  async function expect(query, data, count) {
    const { result, statements } = await log.during(() => post(url, query));
    assert.deepEqual(result.body, { data });
    assert.equal(statements.length, count, statements.join("\n"));
  }

  it("gives four levels as plain SQL does, in four statements", async () => {
    const tracks = (id) =>
      rows(
        "SELECT t.Name AS name, g.Name AS genre FROM Track t JOIN Genre g USING (GenreId) WHERE AlbumId = ? ORDER BY TrackId",
        id,
      ).map(({ name, genre }) => ({ name, genre: { name: genre } }));
    const albums = (id) =>
      rows("SELECT * FROM Album WHERE ArtistId = ? ORDER BY AlbumId", id).map((it) => ({
        title: it.Title,
        tracks: tracks(it.AlbumId),
      }));
    const artists = rows("SELECT * FROM Artist ORDER BY ArtistId").map((it) => ({
      name: it.Name,
      albums: albums(it.ArtistId),
    }));
    await expect(
      "{ artists { name albums { title tracks { name genre { name } } } } }",
      { artists },
      4,
    );
  });

  it("follows a many-to-many relation from both sides", async () => {
    const ids = (column, other, id) =>
      rows(
        `SELECT CAST(${column} AS TEXT) AS id FROM PlaylistTrack WHERE ${other} = ? ORDER BY ${column}`,
        id,
      );
    const playlists = rows("SELECT * FROM Playlist ORDER BY PlaylistId").map((it) => ({
      tracks: ids("TrackId", "PlaylistId", it.PlaylistId),
    }));
    await expect("{ playlists { tracks { id } } }", { playlists }, 2);
    await expect(
      "{ track(id: 1) { playlists { id } } }",
      { track: { playlists: ids("PlaylistId", "TrackId", 1) } },
      2,
    );
  });

  it("follows a self-reference in both directions", async () => {
    const names = (column, id) =>
      rows(`SELECT LastName AS lastName FROM Employee WHERE ${column} = ? ORDER BY EmployeeId`, id);
    const employees = rows("SELECT * FROM Employee ORDER BY EmployeeId").map((it) => ({
      manager: names("EmployeeId", it.ReportsTo)[0] ?? null,
      reports: names("ReportsTo", it.EmployeeId),
    }));
    await expect("{ employees { manager { lastName } reports { lastName } } }", { employees }, 3);
  });

  it("pages, filters and counts each genre's tracks together", async () => {
    const nodes = rows("SELECT * FROM Genre ORDER BY GenreId LIMIT 20").map(({ GenreId }) => {
      const all = rows(
        "SELECT Name AS name FROM Track WHERE GenreId = ? AND Name LIKE '%love%' ORDER BY Milliseconds DESC, TrackId",
        GenreId,
      );
      return { tracks: { totalCount: all.length, nodes: all.slice(0, 3) } };
    });
    const page =
      'first: 3, filter: { name: { contains: "love" } }, orderBy: { field: MILLISECONDS, direction: DESC }';
    await expect(
      `{ genres { nodes { tracks(${page}) { totalCount nodes { name } } } } }`,
      { genres: { nodes } },
      3,
    );
  });
});
