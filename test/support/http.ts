/** Posts an operation as JSON, and gives the response with its parsed body. */
export async function post(url, body, headers = {}) {
  const response = await fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(typeof body === "string" ? { query: body } : body),
  });
  return { status: response.status, headers: response.headers, body: await response.json() };
}
