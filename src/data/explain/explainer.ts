import type { DataSource } from "typeorm";
import { isProduction } from "../../core/production.js";
import type { Tracer } from "../../core/tracer.js";
import { watchInlinedNumbers } from "./inlined-numbers.js";
import { StatementRecord, runningRecord } from "./statement-record.js";

/** The tracer for the option `explain`, or none where that is off. */
export function explainers(options: {
  readonly explain?: boolean | undefined;
  readonly dataSource?: DataSource | undefined;
}): Tracer[] {
  if (!options.explain || isProduction()) return [];
  if (options.dataSource) watchInlinedNumbers(options.dataSource);
  return [
    {
      operation() {
        const record = new StatementRecord();
        return {
          run: (work) => runningRecord.run(record, work),
          extensions: () => record.report(),
          end: () => record.close(),
        };
      },
    },
  ];
}
