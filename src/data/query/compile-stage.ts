import type { Column } from "../sql/column-kind.js";
import { NOTHING, join, raw, sql, type Sql } from "../sql/sql.js";
import type { Selection } from "./compile-selection.js";
import type { Compiler } from "./compiler.js";
import { relationLink } from "./links.js";
import type { Join, Rows, Term } from "./query.js";
import { keyedTwin } from "./seek.js";

/** A statement that reads a query's rows, and what one around it has still to do. */
export interface Stage {
  readonly sql: Sql;
  /** `sorting` goes by the columns `y0`, `y1` and so on, and `cutting` by each row's number `n`. */
  readonly needs: "nothing" | "sorting" | "cutting";
}

/** The columns that the stages of a query for rows pass on, and its order at each. */
export class RowColumns {
  /** Those that reach the result. */
  readonly names: readonly string[];
  /** Those that joins start from, as `x0`, `x1` and so on. */
  private readonly joined: readonly Column[];

  constructor(
    private readonly compiler: Compiler,
    private readonly query: Rows,
  ) {
    const { outputs, cursor = [], keys, joins = [] } = query;
    const owner = keys && keys.form !== "one" && !keys.toldBy ? ["o"] : [];
    this.names = [...[...outputs, ...cursor].map(({ name }) => name), ...owner];
    this.joined = [...new Set(joins.flatMap(({ relation }) => relationLink(relation).sources))];
  }

  /** What a selection gives. `withSorts` lets a statement around it sort the rows. */
  of({ table: { alias }, owner }: Pick<Selection, "table" | "owner">, withSorts: boolean): Sql {
    const { compiler } = this;
    const { dialect } = compiler;
    const { outputs, cursor = [], order, keys } = this.query;
    const sorts = (withSorts ? order : []).map((term) =>
      dialect.sortable(compiler.value(alias, term), term.column),
    );
    return join([
      ...[...outputs, ...cursor].map((it) => compiler.output(alias, it)),
      ...(owner && !keys?.toldBy ? [sql`${owner} AS o`] : []),
      ...compiler.columns(alias, this.joined).map((it, at) => sql`${it} AS x${raw(at)}`),
      ...sorts.map((it, at) => sql`${it} AS y${raw(at)}`),
    ]);
  }

  /** The values that a join starts from, in a derived table. */
  keyOf({ relation }: Join, derived: string): Sql[] {
    return relationLink(relation).sources.map((it) =>
      raw(`${derived}.x${this.joined.indexOf(it)}`),
    );
  }

  /** Terms of an order within a selection. A junction's own columns spare it a sort. */
  terms({ table, keyed }: Pick<Selection, "table" | "keyed">, order: readonly Term[]): Sql[] {
    const { dialect } = this.compiler;
    const { keys, page } = this.query;
    return order.map(({ column, through, descending, nullable }) => {
      const twin = page?.seek && keyed !== table ? keyedTwin(keys!.link, column) : undefined;
      const expression = twin
        ? dialect.column(keyed.alias, twin)
        : this.compiler.value(table.alias, { column, through });
      return dialect.orderTerm(this.compiler.sorted(expression, column), descending, nullable);
    });
  }

  orderBy(terms: readonly Sql[]): Sql {
    return terms.length > 0 ? sql` ORDER BY ${join(terms)}` : NOTHING;
  }

  /** The query's whole order, over a derived table that has the sorts. */
  orderOver(derived: string): Sql {
    const { dialect } = this.compiler;
    return this.orderBy(
      this.query.order.map((it, at) =>
        dialect.orderTerm(raw(`${derived}.y${at}`), it.descending, it.nullable),
      ),
    );
  }
}
