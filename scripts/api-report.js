// Compares the built package's public API with the reports in api/, or with --write rewrites them.
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { CompilerState, Extractor, ExtractorConfig } from "@microsoft/api-extractor";

const root = join(import.meta.dirname, "..");
const packageJsonFullPath = join(root, "package.json");
const { exports } = JSON.parse(readFileSync(packageJsonFullPath, "utf8"));
const entries = Object.entries(exports)
  .filter(([, { types }]) => types)
  .map(([path, { types }]) => [path === "." ? "resolvent" : path.slice(2), join(root, types)]);
const files = entries.map(([, file]) => file);

const configs = entries.map(([name, file]) =>
  ExtractorConfig.prepare({
    packageJsonFullPath,
    configObjectFullPath: undefined,
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: file,
      newlineKind: "lf",
      compiler: {
        overrideTsconfig: {
          compilerOptions: {
            module: "nodenext",
            strict: true,
            skipLibCheck: true,
            types: ["node"],
          },
          files,
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: join(root, "api"),
        reportTempFolder: join(root, "dist/api"),
        // A type that an export mentions is part of the promise, whether or not it has a public name.
        includeForgottenExports: true,
      },
    },
  }),
);

mkdirSync(join(root, "api"), { recursive: true });
const compilerState = CompilerState.create(configs[0], { additionalEntryPoints: files });
const localBuild = process.argv.includes("--write");
for (const config of configs) {
  const { apiReportChanged, errorCount } = Extractor.invoke(config, {
    compilerState,
    localBuild,
    printApiReportDiff: !localBuild,
    messageCallback: (message) => (message.handled = message.logLevel === "info"),
  });
  if (errorCount > 0) process.exitCode = 1;
  if (apiReportChanged && !localBuild) {
    console.error(
      "The public API has changed. If that is meant, run `npm run api` and commit api/.",
    );
    process.exitCode = 1;
  }
}
