import pg from "pg";
import { testClient } from "resolvent/testing";
import { createRentalsApp } from "../../examples/rentals/app.js";
import { HAS_PAGILA, createPagila } from "../support/pagila.js";

/** SQL for a timestamp as the API writes it. */
export const iso = (column) =>
  `to_char(${column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

/** A suite with the rentals example on a copy of Pagila of its own. */
export function onPagila(title, suite) {
  (HAS_PAGILA ? describe : describe.skip)(`${title} (needs PAGILA_SQL and POSTGRES_URL)`, () => {
    let database, connection, app;
    const rows = async (text, ...values) => (await connection.query(text, values)).rows;
    const row = async (text, ...values) => (await rows(text, ...values))[0];
    const clerkOf = (store) => testClient(app).as({ id: store, claims: { store } });
    const anonymous = () => testClient(app);
    const codeOf = async (client, query, variables?) =>
      (await client.run(query, variables)).errors?.[0].extensions.code;

    before(async () => {
      database = await createPagila();
      connection = new pg.Client(database.url);
      await connection.connect();
      await connection.query("ANALYZE");
      app = await createRentalsApp(database.url, { logger: false });
    });

    after(async () => {
      await app?.close();
      await connection?.end();
      await database?.drop();
    });

    suite({ rows, row, clerkOf, anonymous, codeOf });
  });
}
