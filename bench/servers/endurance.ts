import { rmSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  Arg,
  Ctx,
  DiskStorage,
  Float,
  GraphQLUpload,
  Int,
  MemoryPubSub,
  Mutation,
  Query,
  Resolver,
  Root,
  Subscription,
  createApp,
  type Context,
  type FileUpload,
} from "resolvent";
import { offer } from "../child.js";

@Resolver()
class Endurance {
  @Query(() => Int)
  echo(@Arg("n", () => Int) n: number): number {
    return n;
  }

  @Mutation(() => Float)
  async upload(
    @Arg("file", () => GraphQLUpload) file: FileUpload,
    @Ctx() { storage }: Context,
  ): Promise<number> {
    return (await storage.save(file)).size;
  }

  @Subscription(() => Int, { topics: "tick" })
  tick(@Root() n: number): number {
    return n;
  }
}

const folder = mkdtempSync(join(tmpdir(), "bench-"));
const pubSub = new MemoryPubSub();
const app = await createApp({
  resolvers: [Endurance],
  pubSub,
  storage: new DiskStorage(folder),
  limits: { uploadBytes: 2 ** 31 },
});
let ticks = 0;
process.on("SIGTERM", () => {
  rmSync(folder, { recursive: true });
  process.exit();
});
offer((await app.listen({ port: 0 })).url, {
  resident: () => process.memoryUsage.rss(),
  peakResident: () => process.resourceUsage().maxRSS * 1024,
  heap: () => (gc!(), process.memoryUsage().heapUsed),
  listeners: () => pubSub.listenerCount(),
  tick: () => pubSub.publish("tick", ticks++),
});
