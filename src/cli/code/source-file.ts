import { array, fits, layOut, literal } from "./layout.js";

/** A TypeScript file that is being written, with the imports that its code has asked for. */
export class SourceFile {
  private readonly imports = new Map<string, Set<string>>();

  /** Imports a value, and gives its name. */
  use(name: string, from: string): string {
    this.imports.set(from, (this.imports.get(from) ?? new Set<string>()).add(name));
    return name;
  }

  /** Imports a type, and gives its name. */
  useType(name: string, from: string): string {
    this.use(`type ${name}`, from);
    return name;
  }

  /** The file's text: its imports, with packages first, and then these parts. */
  text(...parts: string[]): string {
    const sources = [...this.imports.keys()].sort();
    const imports = [
      ...sources.filter((it) => !it.startsWith(".")),
      ...sources.filter((it) => it.startsWith(".")),
    ].map((from) => importOf([...this.imports.get(from)!], from));
    return `${[imports.join("\n"), ...parts].filter(Boolean).join("\n\n")}\n`;
  }
}

/** The `index.ts` of a folder, which exports a list of classes. Each comes with its file's name. */
export function indexOf(list: string, classes: readonly { name: string; file: string }[]): string {
  const source = new SourceFile();
  const names = classes.map(({ name, file }) => source.use(name, `./${file}.js`));
  return source.text(layOut(`export const ${list} = `, array(names), ";"));
}

function importOf(all: string[], from: string): string {
  const isType = (name: string): boolean => name.startsWith("type ");
  const types = all.filter(isType).sort();
  const values = all.filter((it) => !isType(it)).sort();
  const [keyword, names] =
    values.length > 0
      ? ["import", [...values, ...types]]
      : ["import type", types.map((it) => it.slice(5))];
  const line = `${keyword} { ${names.join(", ")} } from ${literal(from)};`;
  if (fits(line) || names.length === 1) return line;
  return `${keyword} {\n${names.map((it) => `  ${it},\n`).join("")}} from ${literal(from)};`;
}
