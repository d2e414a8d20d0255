import DataLoader from "dataloader";
import type { Access } from "../access.js";
import { loadAll } from "../loading/by-key.js";
import { ownColumns } from "../loading/projection.js";
import { identityOf } from "../query/keys.js";
import type { Link } from "../query/links.js";
import type { Key } from "../sql/dialect.js";
import type { LockedRow } from "./stored-row.js";

/** Finds the rows that inputs refer to, as they are now and as far as they exist for the caller. */
export class References {
  private readonly loaders: Map<Link, DataLoader<readonly Key[], object | null>> | undefined;

  /** `parent` needs no look, since its own write ends with one. A batch serves many inputs at once. */
  constructor(
    private readonly access: Access,
    private readonly parent?: LockedRow,
    isBatch = false,
  ) {
    this.loaders = isBatch ? new Map() : undefined;
  }

  /** For each of some things, the row that the first of its possible keys finds, or null. */
  find(link: Link, asked: readonly (readonly Key[])[]): Promise<(object | null)[]> {
    if (asked.length === 1 && this.namesParent(link, asked[0]!))
      return Promise.resolve([this.parent!.instance]);
    const load = (some: readonly (readonly Key[])[]): Promise<(object | null)[]> =>
      loadAll(this.access.with({ lock: "current" }), some, ownColumns(link.entity), link);
    const { loaders } = this;
    if (!loaders) return load(asked);
    if (!loaders.has(link)) loaders.set(link, new DataLoader(load, { cache: false }));
    return Promise.all(asked.map((keys) => loaders.get(link)!.load(keys)));
  }

  private namesParent({ entity, columns }: Link, keys: readonly Key[]): boolean {
    const { parent } = this;
    if (!parent || ![entity, ...entity.childEntityMetadatas].includes(parent.entity)) return false;
    const own = identityOf(columns.map(parent.stored));
    return keys.some((key) => identityOf(key) === own);
  }
}
