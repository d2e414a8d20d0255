import { Extensions } from "type-graphql";

/** Runs a mutation without its transaction, for one that does slow work between its statements. */
export function WithoutTransaction(): MethodDecorator {
  return Extensions({ resolventTransaction: false });
}
