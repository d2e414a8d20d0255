import type { MigrationInterface, QueryRunner } from "typeorm";

export class Initial1797724800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(
      `CREATE TABLE "user" ("id" integer PRIMARY KEY AUTOINCREMENT NOT NULL, "name" varchar NOT NULL, "email" varchar NOT NULL)`,
    );
    await runner.query(
      `CREATE TABLE "post" ("id" integer PRIMARY KEY AUTOINCREMENT NOT NULL, "title" varchar NOT NULL, "authorId" integer NOT NULL REFERENCES "user")`,
    );
    await runner.query(`INSERT INTO "user" VALUES (1, 'Sample author', 'author@example.com')`);
    await runner.query(`INSERT INTO "post" VALUES (1, 'Hello', 1)`);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`DROP TABLE "post"`);
    await runner.query(`DROP TABLE "user"`);
  }
}
