import type { Dialect } from "../sql/dialect.js";
import { isAboutSavepoint, isCall, isRead, isRowWrite } from "./statement-kinds.js";
import type { Transaction } from "./transaction.js";

const COMMENTS = /^(\s|--.*|\/\*[^]*?\*\/)+/;
const HARMLESS = /^(SET(?! STATEMENT)|PRAGMA|VALUES|TABLE|DESC(RIBE)?)\b/i;
const WRAPPING = /^[\s(]*(WITH|EXPLAIN)\b/i;
const WRITING = /\b(INSERT|UPDATE|DELETE|MERGE|REPLACE\s+INTO)\b/i;

/** Finds out whether a transaction has stored anything that a rollback would take back. */
export class WriteWatch {
  hasWritten = false;

  constructor(
    readonly transaction: Transaction,
    private readonly dialect: Dialect,
  ) {
    transaction.onRun = (text) => this.note(text.replace(COMMENTS, ""));
  }

  private async note(text: string): Promise<void> {
    if (this.hasWritten || isAboutSavepoint(text) || HARMLESS.test(text)) return;
    if (isRead(text) && !isCall(text)) return;
    if (WRAPPING.test(text) && !WRITING.test(text)) return;
    // A function of SQLite's cannot write.
    if (isRead(text) && this.dialect.name === "sqlite") return;
    this.hasWritten = true;
    if (isRowWrite(text) || this.dialect.name !== "postgres") return;
    // Asked now, because a failed statement leaves no way to ask.
    const rows: { id: unknown }[] = await this.transaction.lease.query([
      "SELECT txid_current_if_assigned() AS id",
    ]);
    this.hasWritten = rows[0]!.id !== null;
  }
}
