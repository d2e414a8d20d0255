/* global React, ReactDOM, GraphiQL, graphqlSse, document, location */

function isSubscription({ query, operationName }) {
  const { getOperationAST, parse } = GraphiQL.GraphQL;
  try {
    return getOperationAST(parse(query), operationName)?.operation === "subscription";
  } catch {
    return false; // The server says what is wrong with it.
  }
}

// Subscriptions and results in parts go over server-sent events, which work wherever the HTTP handler is mounted.
async function fetcher(params, { headers } = {}) {
  const url = location.pathname;
  if (isSubscription(params)) return graphqlSse.createClient({ url, headers }).iterate(params);
  // Trying again would repeat a mutation.
  if (/@\s*(defer|stream)\b/.test(params.query))
    return graphqlSse.createClient({ url, headers, retryAttempts: 0 }).iterate(params);
  const response = await fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(params),
  });
  return response.json();
}

const defaultQuery = "# Write a query, and press Ctrl-Enter to run it.\n";
ReactDOM.createRoot(document.getElementById("graphiql")).render(
  React.createElement(GraphiQL, { fetcher, defaultQuery }),
);
