import { COMMANDS } from "./platform/commands.js";
import { openDatabase } from "./platform/database.js";
import { SetupError, loadEnvFile, readSettings } from "./platform/settings.js";

// The timestamps in PostgreSQL carry no zone, so every node must read them in the same one.
process.env.TZ = "UTC";

try {
  const [name = "serve", argument] = process.argv.slice(2);
  const command = COMMANDS.get(name);
  if (!command)
    throw new SetupError(`There is no command "${name}", only ${[...COMMANDS.keys()].join(", ")}.`);
  loadEnvFile(".env", process.env);
  const settings = readSettings(process.env);
  const dataSource = await openDatabase(settings);
  await command(settings, dataSource, argument).finally(() => dataSource.destroy());
} catch (error) {
  if (!(error instanceof SetupError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
