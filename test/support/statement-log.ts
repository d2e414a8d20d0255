/** A TypeORM logger that keeps the text of each statement. */
export class StatementLog {
  statements: string[] = [];

  logQuery(statement) {
    this.statements.push(statement);
  }
  logQueryError() {}
  logQuerySlow() {}
  logSchemaBuild() {}
  logMigration() {}
  log() {}

  /** Runs `work`, and gives its result with the statements that it sent. */
  async during(work) {
    this.statements = [];
    const result = await work();
    return { result, statements: this.statements.splice(0) };
  }
}
