/** A message in which any of the command's arguments appears without the password that it holds. */
export function withoutPasswords(message: string, args: readonly string[]): string {
  const values = args.map((arg) => arg.replace(/^--[\w-]+=/, ""));
  return values.reduce((text, value) => text.replaceAll(value, () => masked(value)), message);
}

function masked(argument: string): string {
  return argument
    .replace(/^((?:[\w+:-]+:\/\/)?[^:]*:).*@/s, "$1***@")
    .replace(/((?:password|pwd)\s*=).*/is, "$1***");
}
