const LOCKING = /\bFOR\s+((NO\s+)?KEY\s+)?(UPDATE|SHARE)\b|\bLOCK\s+IN\s+SHARE\s+MODE\b/i;

/** Whether a statement, by its first word, changes nothing. */
export function isRead(text: string): boolean {
  return /^(SET STATEMENT \w+ = \d+ FOR )?[\s(]*(SELECT|SHOW)\b/i.test(text);
}

/** Whether a statement reads, and neither holds rows nor is just a call of a function. */
export function isPlainRead(text: string): boolean {
  return isRead(text) && !isLocking(text) && !isCall(text);
}

/** Whether a read is just a call of a function, which may write. */
export function isCall(text: string): boolean {
  return !/\bFROM\b/i.test(text) && /\w\(/.test(text);
}

export function isLocking(text: string): boolean {
  return LOCKING.test(text);
}

export function isRowWrite(text: string): boolean {
  return /^\s*(INSERT|UPDATE|DELETE)\b/i.test(text);
}

/** Whether a statement may change what the catalog knows. */
export function isSchemaChange(text: string): boolean {
  return /^\s*(ANALYZE|(CREATE|ALTER|DROP)\s+(?!(TEMP|TEMPORARY|LOCAL|GLOBAL)\b))/i.test(text);
}

/** Whether a statement makes, releases or goes back to a savepoint. */
export function isAboutSavepoint(text: string): boolean {
  return /^\s*(SAVEPOINT|RELEASE|ROLLBACK\s+((WORK|TRANSACTION)\s+)?TO)\b/i.test(text);
}

export function isRollback(text: string): boolean {
  return /^\s*ROLLBACK\b/i.test(text);
}
