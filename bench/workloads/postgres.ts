import { withDatabase } from "../databases.js";
import { measure } from "../measure.js";
import { printComparison } from "../report.js";
import { MUSIC_ENTITIES, musicContenders } from "../shapes/music.js";

await withDatabase("postgres", MUSIC_ENTITIES, async (dataSource) => {
  await dataSource.query(`
    INSERT INTO "Genre" SELECT n, 'Genre ' || n FROM generate_series(1, 25) n;
    INSERT INTO "Artist" SELECT n, 'Artist ' || n FROM generate_series(1, 275) n;
    INSERT INTO "Album" ("AlbumId", "Title", "ArtistId")
      SELECT n, 'Album ' || n, 1 + n * 7 % 275 FROM generate_series(1, 350) n;
    INSERT INTO "Track" ("TrackId", "Name", "Milliseconds", "Composer", "Bytes", "AlbumId", "GenreId")
      SELECT n, 'Track ' || n, 200000 + n, 'Composer ' || n % 850, n * 999, 1 + n % 350, 1 + n % 25
      FROM generate_series(1, 3500) n;
    ANALYZE`);
  const timings = await measure(await musicContenders(dataSource));
  printComparison("PostgreSQL: 275 artists, 350 albums, 3,500 tracks", timings, { stock: 3 });
});
