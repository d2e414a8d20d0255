/** Posts an operation as JSON, and gives the response with its parsed body. */
export async function post(url, body, headers = {}) {
  const response = await fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(typeof body === "string" ? { query: body } : body),
  });
  return { status: response.status, headers: response.headers, body: await response.json() };
}

/** A multipart request. `files` are by their paths among the variables. */
export function uploadForm(query, variables, files) {
  const form = new FormData();
  form.set("operations", JSON.stringify({ query, variables }));
  form.set("map", JSON.stringify({ ...Object.keys(files).map((path) => [`variables.${path}`]) }));
  Object.values(files).forEach((file, at) =>
    form.set(String(at), file instanceof Blob ? file : new Blob([file])),
  );
  return form;
}

/** Posts a multipart request, and gives its parsed body. */
export async function postForm(url, body, headers = {}) {
  return (
    await fetch(url, {
      method: "POST",
      body,
      headers: { "apollo-require-preflight": "true", ...headers },
    })
  ).json();
}
