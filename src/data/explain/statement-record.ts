import { AsyncLocalStorage } from "node:async_hooks";
import type { QueryResult } from "typeorm";
import { withPlaceholders } from "./inlined-numbers.js";

const MAX_STATEMENTS = 1000;
const MAX_CHARACTERS = 1_000_000;
const MAX_TEXT = 20_000;
// Two alike are usual, as when a query follows one relation in two places.
const REPEATS = 3;
const CONTROL = /^\s*(BEGIN|START|COMMIT|ROLLBACK|SAVEPOINT|RELEASE|SET TRANSACTION)\b/i;

interface Entry {
  readonly text: string;
  /** Null until the statement has ended. */
  ms: number | null;
  /** Null unless it has succeeded. */
  rows: number | null;
}

/** The record of the operation whose code is running, in an app that explains. */
export const runningRecord = new AsyncLocalStorage<StatementRecord>();

/** The statements of one operation. */
export class StatementRecord {
  private readonly entries: Entry[] = [];
  private readonly counts = new Map<string, number>();
  private characters = 0;
  private omitted = 0;
  private isClosed = false;

  /** Notes a statement that is being sent. The function that it gives takes the result, if there is one. */
  start(sent: string, values?: unknown): (result?: unknown) => void {
    const whole = withPlaceholders(sent, values);
    const text = whole.length > MAX_TEXT ? `${whole.slice(0, MAX_TEXT)}…` : whole;
    const entry: Entry = { text, ms: null, rows: null };
    if (!this.isClosed) this.add(entry);
    const startedAt = performance.now();
    return (result) => {
      entry.ms = Math.round((performance.now() - startedAt) * 100) / 100;
      entry.rows = result === undefined ? null : rowsOf(result);
    };
  }

  /** What the result's `extensions` gain. */
  report(): Record<string, unknown> {
    const repeated = [...this.counts]
      .filter(([text, count]) => count >= REPEATS && !CONTROL.test(text))
      .map(([text, count]) => ({ text, count }));
    return {
      sql: this.entries.map((entry) => ({ ...entry })),
      ...(this.omitted > 0 && { sqlOmitted: this.omitted }),
      ...(repeated.length > 0 && { sqlRepeated: repeated }),
    };
  }

  /** A timer or a connection that the operation has made may keep its record for long. */
  close(): void {
    this.isClosed = true;
    this.entries.length = 0;
    this.counts.clear();
  }

  private add(entry: Entry): void {
    const { text } = entry;
    const hasRoom = this.entries.length < MAX_STATEMENTS && this.characters < MAX_CHARACTERS;
    if (hasRoom || this.counts.has(text)) this.counts.set(text, (this.counts.get(text) ?? 0) + 1);
    if (!hasRoom) return void this.omitted++;
    this.entries.push(entry);
    this.characters += text.length;
  }
}

/** The rows that a statement has given or changed, from a structured result or a driver's own. */
function rowsOf(result: unknown): number {
  if (Array.isArray(result)) {
    // TypeORM answers an UPDATE or a DELETE on PostgreSQL with its rows and their count.
    const [first, count] = result as unknown[];
    return Array.isArray(first) && typeof count === "number" ? count : result.length;
  }
  const { records, affected, affectedRows } = Object(result) as Partial<QueryResult> & {
    affectedRows?: number;
  };
  return records?.length || (affected ?? affectedRows ?? 0);
}
