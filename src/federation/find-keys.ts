import type { Access } from "../data/access.js";
import { firstOfEach } from "../data/loading/by-key.js";
import { carried } from "../data/loading/parent-keys.js";
import { keysOnly, projectionOf } from "../data/loading/projection.js";
import { readLinked } from "../data/loading/read-rows.js";
import { RowReader } from "../data/loading/row-reader.js";
import type { Link } from "../data/query/links.js";
import type { Column } from "../data/sql/column-kind.js";
import type { Key, Row } from "../data/sql/dialect.js";
import { valueAt, type KeyPart, type StoredKey } from "./stored-key.js";

/** For each of some references, the stored values that its key may stand for. */
export async function storedKeysOf(
  access: Access,
  { parts }: StoredKey,
  references: readonly unknown[],
): Promise<Key[][]> {
  let all: Key[][] | undefined;
  for (const part of parts) {
    const values = references.map((it) => valueAt(it, part.path));
    const own = await keysOfPart(access, part, values);
    all =
      all?.map((heads, at) => heads.flatMap((head) => own[at]!.map((it) => [...head, ...it]))) ??
      own;
  }
  return all!;
}

/** Only the primary key and `columns` of visible rows. No entity is made, so no hook sees half of one. */
export async function readKeys(
  access: Access,
  link: Link,
  asked: readonly (readonly Key[])[],
  columns: readonly Column[] = [],
): Promise<{ reader: RowReader; rows: (Row | null)[] }> {
  const primary = keysOnly(link.entity);
  const projection = projectionOf({
    ...primary,
    columns: new Set([...primary.columns, ...columns]),
  });
  const reader = RowReader.for(access.dialect, projection);
  const found = await firstOfEach(asked, async (keys) => {
    const { rows, positions } = await readLinked(access, link, keys, reader, false);
    return [rows, positions];
  });
  return { reader, rows: found };
}

async function keysOfPart(access: Access, part: KeyPart, values: unknown[]): Promise<Key[][]> {
  if (part.kind !== "relation") return values.map((it) => (it === null ? [] : part.keysOf(it)));
  const { key, far, columns } = part;
  const asked = await storedKeysOf(access, key, values);
  const { reader, rows } = await readKeys(access, key.link, asked, far);
  return rows.map((row) =>
    row
      ? [far.map((it, at) => carried(access.dialect, reader.stored(row, it), it, columns[at]!))]
      : [],
  );
}
