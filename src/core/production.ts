/** Whether `NODE_ENV` says "production", in any case of letters. */
export function isProduction(): boolean {
  return process.env.NODE_ENV?.trim().toLowerCase() === "production";
}
