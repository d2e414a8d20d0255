import {
  Extensions,
  FieldResolver,
  createParameterDecorator,
  type FieldOptions,
} from "type-graphql";
import { selectionOf } from "../execution/selection.js";
import { claimAsBatchResolver } from "./metadata.js";

/**
 * Like `@FieldResolver`, but the method is called once for all the parents of a selection, which it
 * takes with `@Roots()`. It returns one value for each, in order. An Error fails that parent alone.
 */
export function BatchFieldResolver(
  returnType?: Parameters<typeof FieldResolver>[0],
  options?: Omit<FieldOptions, "simple">,
): MethodDecorator {
  return (prototype, member, descriptor) => {
    if (typeof prototype === "function") {
      throw new Error(`${prototype.name}.${String(member)}: a batch resolver cannot be static.`);
    }
    FieldResolver(returnType, options)(prototype, member, descriptor);
    claimAsBatchResolver();
  };
}

/** Stands for the parents in the record of a `@Roots()` parameter. */
export function rootsMarker(): never {
  throw new Error("@Roots() works only in a @BatchFieldResolver method, under createApp.");
}

/**
 * The parents of a `@BatchFieldResolver` method, as their resolvers returned them, or the
 * representations of a `@ReferenceResolver` method.
 */
export function Roots(): ParameterDecorator {
  return createParameterDecorator(rootsMarker) as ParameterDecorator;
}

/** The `Selection` below the field. */
export function Selected(): ParameterDecorator {
  const parameter = createParameterDecorator(({ info }) => selectionOf(info));
  return (prototype, member, index) => {
    parameter(prototype, member!, index);
    // Tells a cache that the field's value depends on its selection.
    Extensions({ readsSelection: true })(prototype, member!);
  };
}
