import DataLoader from "dataloader";
import type { FieldNode } from "graphql";
import { settle } from "../../execution/settle.js";
import type { Arguments } from "../../execution/strategy.js";
import type { ResolveBatch } from "../../visitors/batch-layers.js";
import { DELEGATION, type DelegatedInfo } from "../../visitors/delegation.js";
import { Resolution } from "../../visitors/resolution.js";

/** A resolution from the four arguments that any executor gives a `resolve` function. */
export function foreignResolution(
  parent: unknown,
  args: Arguments,
  context: unknown,
  info: DelegatedInfo,
): Resolution {
  const delegation = info[DELEGATION];
  const site = { context, args, stopped: false, ownArgs: () => args, info: () => info, delegation };
  return new Resolution(parent, site, 0);
}

interface OpenBatch {
  readonly first: Resolution;
  readonly loader: DataLoader<Resolution, unknown>;
}

/**
 * Batches for an executor that resolves one parent at a time. Parents share a batch when they come
 * from the same execution and the same nodes of its document. Nothing is kept after the batch leaves.
 */
export function loadInBatches(): (
  resolution: Resolution,
  resolve: ResolveBatch,
) => Promise<unknown> {
  const open = new WeakMap<object, Map<FieldNode | undefined, OpenBatch[]>>();
  return (resolution, resolve) => {
    const { variableValues, fieldNodes } = resolution.info;
    const byNode = open.get(variableValues) ?? new Map<FieldNode | undefined, OpenBatch[]>();
    const batches = byNode.get(fieldNodes[0]) ?? [];
    let batch = batches.find(({ first }) => belongTogether(first, resolution));
    if (!batch) {
      const load = async (resolutions: readonly Resolution[]): Promise<unknown[]> => {
        batches.splice(batches.indexOf(batch!), 1);
        const values = await resolve(resolutions);
        await settle(values);
        return values;
      };
      batch = { first: resolution, loader: new DataLoader(load, { cache: false }) };
      batches.push(batch);
      open.set(variableValues, byNode.set(fieldNodes[0], batches));
    }
    return batch.loader.load(resolution);
  };
}

function belongTogether(a: Resolution, b: Resolution): boolean {
  const [nodes, others] = [a.info.fieldNodes, b.info.fieldNodes];
  return (
    a.context === b.context &&
    nodes.length === others.length &&
    nodes.every((node, index) => node === others[index])
  );
}
