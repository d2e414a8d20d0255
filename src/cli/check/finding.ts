/** Something that `check` reports. */
export interface Finding {
  readonly kind: "breaking" | "dangerous" | "invalid" | "unchecked";
  readonly file: string;
  readonly line: number;
  readonly message: string;
}
