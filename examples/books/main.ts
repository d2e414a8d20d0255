import { createBooksApp } from "./app.js";

const app = await createBooksApp();
const { url } = await app.listen({ port: Number(process.env.PORT ?? 4000) });
console.log(`${url}\nTry: { books(genre: NOVEL) { title author { full_name } } }`);
