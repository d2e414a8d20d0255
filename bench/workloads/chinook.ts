import { DataSource } from "typeorm";
import { measure } from "../measure.js";
import { printComparison } from "../report.js";
import { MUSIC_ENTITIES as entities, musicContenders } from "../shapes/music.js";

const database = process.env.CHINOOK_DB;
if (database) {
  const dataSource = await new DataSource({
    type: "better-sqlite3",
    database,
    readonly: true,
    fileMustExist: true,
    entities,
  }).initialize();
  const timings = await measure(await musicContenders(dataSource));
  printComparison("Chinook: artists, albums, tracks, genre, on SQLite", timings, { stock: 4 });
  await dataSource.destroy();
} else {
  console.log("\nSkipped Chinook: set CHINOOK_DB to the path of its SQLite file.");
}
