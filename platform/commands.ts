import { printSchemaWithDirectives } from "resolvent";
import type { DataSource } from "typeorm";
import { BUILT_IN_ROLES } from "../entities/permission.js";
import { User } from "../entities/user.js";
import { createPlatform } from "./platform.js";
import { SetupError, type Settings } from "./settings.js";

type Command = (
  settings: Settings,
  dataSource: DataSource,
  argument: string | undefined,
) => Promise<void>;

/** Serves until SIGTERM or SIGINT, and then drains. */
const serve: Command = async (settings, dataSource) => {
  const app = await createPlatform(settings, dataSource);
  const stopped = new Promise((resolve) => process.on("SIGTERM", resolve).on("SIGINT", resolve));
  try {
    const { port, host } = settings;
    const { url } = await app.listen({ port, host }).catch((error: Error) => {
      throw new SetupError(`Cannot listen on HOST and PORT: ${error.message}`);
    });
    if (settings.databaseUrl && !settings.jwtSecret)
      console.warn("JWT_SECRET is not set, so other nodes may not accept this one's tokens.");
    console.log(
      `Serving ${url}\nTry: { posts { nodes { title author { name } tags { name } commentCount } } }`,
    );
    await stopped;
  } finally {
    await app.close();
  }
};

const makeAdmin: Command = async (_settings, { manager }, address = "") => {
  const email = address.trim().normalize().toLowerCase();
  const user = await manager.findOneBy(User, { email });
  if (!user)
    throw new SetupError(
      "No account has this e-mail address. Register one, then run: make-admin <e-mail>",
    );
  await manager
    .createQueryBuilder()
    .insert()
    .into("user_roles")
    .values({ userId: user.id, roleName: BUILT_IN_ROLES.admin })
    .orIgnore()
    .execute();
  console.log(`${email} is an admin.`);
};

const printSchema: Command = async (settings, dataSource) => {
  const app = await createPlatform(settings, dataSource);
  process.stdout.write(printSchemaWithDirectives(app.schema));
  await app.close();
};

/** What `main` can do, by name. */
export const COMMANDS = new Map([
  ["serve", serve],
  ["make-admin", makeAdmin],
  ["print-schema", printSchema],
]);
