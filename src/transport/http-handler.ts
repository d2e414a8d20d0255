import type { IncomingMessage, ServerResponse } from "node:http";
import { OperationTypeNode, type ExecutionResult } from "graphql";
import { Cancellation } from "../request/cancellation.js";
import type { ErrorMask } from "../request/error-mask.js";
import type { OperationParams, Pipeline } from "../request/pipeline.js";
import { GRAPHQL_TYPE, JSON_TYPE, chooseType } from "./accept.js";
import { contentTypeOf, decodeBody, parseJson, readBody } from "./body.js";
import { HttpError } from "./http-error.js";
import { checkParams, paramsFromSearch } from "./params.js";
import { send, statusOf } from "./respond.js";

/** Answers GraphQL over HTTP. */
export class HttpHandler {
  constructor(
    private readonly pipeline: Pipeline,
    private readonly mask: ErrorMask,
    private readonly bodyBytes: number,
  ) {}

  async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    let type = JSON_TYPE;
    try {
      type = chooseType(request.headers.accept, [JSON_TYPE, GRAPHQL_TYPE]);
      const params = await this.readParams(request);
      let refusal: HttpError | undefined;
      const admit = (operation: OperationTypeNode): void => {
        if (operation === OperationTypeNode.SUBSCRIPTION) {
          throw (refusal = new HttpError(400, "A subscription needs a stream."));
        }
        if (operation === OperationTypeNode.MUTATION && request.method === "GET") {
          throw (refusal = new HttpError(405, "A mutation must be sent by POST.", {
            allow: "POST",
          }));
        }
      };
      const cancellation = new Cancellation();
      const clientAddress = request.socket.remoteAddress;
      const result = (await this.pipeline.run({
        request,
        params,
        cancellation,
        admit,
        clientAddress,
      })) as ExecutionResult;
      if (refusal) throw refusal;
      send(response, statusOf(result, type), type, JSON.stringify(result));
    } catch (thrown) {
      const { status = 500, headers = {} } = thrown instanceof HttpError ? thrown : {};
      send(
        response,
        status,
        type,
        JSON.stringify({ errors: [this.mask.thrown(thrown, {})] }),
        headers,
      );
    }
  }

  private async readParams(request: IncomingMessage): Promise<OperationParams> {
    const { method, url = "" } = request;
    if (method === "GET") return paramsFromSearch(new URLSearchParams(/\?(.*)/.exec(url)?.[1]));
    if (method !== "POST") throw new HttpError(405, "Use GET or POST.", { allow: "GET, POST" });
    const contentType = contentTypeOf(request);
    if (contentType?.essence !== JSON_TYPE)
      throw new HttpError(415, "Content-Type must be application/json.");
    const text = decodeBody(
      await readBody(request, this.bodyBytes),
      contentType.params.get("charset"),
    );
    return checkParams(parseJson(text, "The request body"));
  }
}
