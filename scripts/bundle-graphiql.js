// Joins GraphiQL's prebuilt browser files, with their licences, so that the package serves them
// itself and its users install neither React nor GraphiQL.
import { readFileSync, writeFileSync } from "node:fs";

const FOLDER = "src/transport/graphiql";

function withLicence(name, file, licence = "LICENSE") {
  const read = (path) => readFileSync(`node_modules/${name}/${path}`, "utf8");
  const content = read(file).replace(/\/[/*]# sourceMappingURL=.*/g, "");
  return `/*! ${name}\n${read(licence)}*/\n${content}\n`;
}

const scripts = [
  withLicence("react", "umd/react.production.min.js"),
  withLicence("react-dom", "umd/react-dom.production.min.js"),
  withLicence("graphiql", "graphiql.min.js"),
  withLicence("graphql-sse", "umd/graphql-sse.min.js", "LICENSE.md"),
  readFileSync(`${FOLDER}/start.browser.js`, "utf8"),
];
writeFileSync(`dist/${FOLDER}/graphiql.bundle.js`, scripts.join(";\n"));
writeFileSync(`dist/${FOLDER}/graphiql.bundle.css`, withLicence("graphiql", "graphiql.min.css"));
