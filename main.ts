import { join } from "node:path";
import { createApp } from "resolvent";
import { HasRole } from "resolvent/directives";
import { DataSource } from "typeorm";
import { Initial1797724800000 } from "./entities/migrations/initial.js";
import { Post } from "./entities/post.js";
import { User } from "./entities/user.js";
import { PostResolver } from "./resolvers/post-resolver.js";

const dataSource = new DataSource({
  type: "better-sqlite3",
  database: join(process.env.DATA_DIR ?? ".data", "app.sqlite"),
  entities: [User, Post],
  migrations: [Initial1797724800000],
  migrationsRun: true,
});
const app = await createApp({ resolvers: [PostResolver], directives: [HasRole], dataSource });
const { url } = await app.listen({ port: Number(process.env.PORT ?? 4000) });
console.log(`Serving ${url}\nTry: { posts { nodes { title author { name } } } }`);
