import { randomUUID } from "node:crypto";
import { createDirectivesApp } from "./app.js";

const authorization = `Bearer ${randomUUID()}`;
const app = await createDirectivesApp(({ headers }) =>
  headers.authorization === authorization ? { id: 1, roles: ["editor"] } : undefined,
);
const { url } = await app.listen({ port: Number(process.env.PORT ?? 4000) });
console.log(`${url}
Try: { headline notices reads }
With the header "Authorization: ${authorization}": mutation { post(text: "hello") }`);
