import type { Readable } from "node:stream";
import type { Service } from "./service.js";

/** A file of a multipart request, as graphql-upload has it. Its name and type are the client's word. */
export interface FileUpload {
  /** The client's word. Never use it as a path. */
  readonly filename: string;
  /** The client's word, whatever the content is. */
  readonly mimetype: string;
  /** The part's transfer encoding. */
  readonly encoding: string;
  /** Reads the file from its start, as it arrives. It may be called again until the response ends. */
  createReadStream(options?: { encoding?: BufferEncoding; highWaterMark?: number }): Readable;
}

/** What can be stored. */
export type FileSource = Pick<FileUpload, "createReadStream"> | Readable | Uint8Array;

/** A file in a storage. Keep the key, and beside it whatever else you know of the file. */
export interface StoredFile {
  /** What `open` and `delete` take. */
  readonly key: string;
  /** In bytes. */
  readonly size: number;
}

/** How a client sends a file straight to a storage. */
export interface PresignedUpload {
  readonly key: string;
  readonly url: string;
  readonly method: "PUT";
  /** The headers that the request must carry. */
  readonly headers: Readonly<Record<string, string>>;
}

/** Keeps files under random keys of its own making, so that no client's text becomes a path. */
export interface FileStorage extends Service {
  /** Stores all of a file, or nothing. */
  save(source: FileSource, options?: { contentType?: string }): Promise<StoredFile>;
  /** Undefined when there is no such file, or the key is not of the storage's making. */
  open(key: string): Promise<(StoredFile & { stream: Readable }) | undefined>;
  /** Deleting a file that is not there does nothing. */
  delete(key: string): Promise<void>;
  /** Lets a client upload exactly `size` bytes of a type, for `seconds`, by default 600. */
  presign?(options: {
    contentType: string;
    size: number;
    seconds?: number;
  }): Promise<PresignedUpload>;
}

/** Whether a key has the form that storages give theirs: a UUID. */
export function isFileKey(key: unknown): boolean {
  return typeof key === "string" && /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(key);
}
