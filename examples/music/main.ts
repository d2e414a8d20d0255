import { existsSync } from "node:fs";
import { createMusicApp } from "./app.js";

const path = process.argv[2] ?? process.env.CHINOOK_DB;
if (!path || !existsSync(path)) {
  console.error(
    "Give the path of Chinook's SQLite file: node dist/examples/music/main.js chinook.sqlite",
  );
  process.exit(1);
}
const app = await createMusicApp(path);
const { url } = await app.listen({ port: Number(process.env.PORT ?? 4000) });
console.log(`${url}\nTry: { artists { name albums { title tracks { name genre { name } } } } }`);
