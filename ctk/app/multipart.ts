import type { ServerResponse } from 'node:http';
import { finished, Readable } from 'node:stream';
import type { Multipart, MultipartFile } from '@fastify/multipart';
import type { FastifyRequest } from 'fastify';
import { _ } from '../i18n/translate.ts';
import type { Post } from './post.ts';
import { HTTPError } from './responses.ts';
import { formatBytes } from './sizes.ts';
import { TempFile } from './temp-file.ts';
import { acceptedEnding, plainFileName, tooLarge, type UploadedFile, type UploadOptions } from './upload.ts';
import { ValidationError } from './validation.ts';

const MAX_FIELDS = 64;
const MAX_FIELD_BYTES = 16_000;
/** The most that a body can hold besides its file. */
const MAX_OVERHEAD_BYTES = (MAX_FIELDS + 1) * (MAX_FIELD_BYTES + 1000);
/** How long the rest of a refused body is read and dropped. Closing at once would reset the answer away. */
const LINGER_MS = 2000;

/** A multipart body, none of which is read until a route asks for it. */
export class MultipartBody {
  readonly #request: FastifyRequest;
  #stored: TempFile | undefined;

  constructor(request: FastifyRequest) {
    this.#request = request;
  }

  /** Streams the file to disk, and adds the other fields to `post`. `authorise` may throw before anything is stored. */
  async receive(options: UploadOptions, post: Post, authorise: () => void): Promise<UploadedFile> {
    const length = Number(this.#request.headers['content-length']);
    if (length > options.maxBytes + MAX_OVERHEAD_BYTES) throw tooLarge(options);
    let file: UploadedFile | undefined;
    let fields = 0;
    for await (const part of this.#parts(options)) {
      if (part.type === 'file') {
        if (file) throw new HTTPError(413, _('Send one file at a time.'));
        authorise();
        file = await this.#store(part, options);
      } else if (++fields > MAX_FIELDS || part.valueTruncated) {
        const limits = { count: MAX_FIELDS, size: formatBytes(MAX_FIELD_BYTES) };
        throw new HTTPError(413, _('A file can come with up to {count} fields of {size} each.', limits));
      } else {
        const text = typeof part.value === 'string' ? part.value : JSON.stringify(part.value);
        post.set(part.fieldname, [...post.getAll(part.fieldname), text]);
      }
    }
    if (!file) throw noFile();
    return file;
  }

  /** Removes a file that the handler did not claim, and lets go of a sender who was refused. */
  async finish(response: ServerResponse, body: unknown): Promise<void> {
    const { raw } = this.#request;
    raw.unpipe();
    raw.resume();
    if (raw.complete === false) {
      finished(response, () => setTimeout(() => raw.complete || raw.destroy(), LINGER_MS).unref());
    }
    // An answer that is a stream may be reading the file.
    if (body instanceof Readable) finished(response, () => void this.#stored?.discard());
    else await this.#stored?.discard();
  }

  async *#parts({ maxBytes }: UploadOptions): AsyncGenerator<Multipart> {
    // The parser would wait for ever on a request that was dropped while the guards ran.
    if (this.#request.raw.destroyed) throw malformed();
    // Each is one past our own limit, which refuses at once where the parser would read on to the end.
    const limits = { fileSize: maxBytes + 1, files: 2, fields: MAX_FIELDS + 1, fieldSize: MAX_FIELD_BYTES };
    try {
      yield* this.#request.parts({ limits });
    } catch {
      throw malformed();
    }
  }

  async #store({ file, filename, mimetype }: MultipartFile, options: UploadOptions): Promise<UploadedFile> {
    const name = plainFileName(filename ?? '');
    if (!name) throw noFile();
    const ending = acceptedEnding(options, name);
    let size = 0;
    async function* chunks(): AsyncGenerator<Buffer> {
      try {
        for await (const chunk of file) {
          size += chunk.length;
          if (size > options.maxBytes) break;
          yield chunk;
        }
      } catch {
        if (!file.truncated) throw malformed();
      }
      if (file.truncated || size > options.maxBytes) throw tooLarge(options);
    }
    const stored = new TempFile(options.directory);
    this.#stored = stored;
    await stored.write(chunks());
    return {
      name,
      type: mimetype,
      size,
      get path() {
        return stored.path;
      },
      keep: (directory) => stored.keep(directory, ending),
    };
  }
}

function noFile(): ValidationError {
  return new ValidationError({ '': _('Choose a file.') });
}

function malformed(): HTTPError {
  return new HTTPError(400, _('The upload was cut short, or is not a well-formed multipart form.'));
}
