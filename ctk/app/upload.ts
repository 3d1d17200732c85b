// What a route takes as an upload, and what its handler is given.
import { _ } from '../i18n/translate.ts';
import type { Reply } from '../protocol.ts';
import { isSafeMethod } from './csrf.ts';
import { HTTPError } from './responses.ts';
import { checkMaxBytes, formatBytes } from './sizes.ts';

/** @example publish('^/photo$', ({ file }) => console.log(file.size), { upload: { maxBytes: 5e6 } }) */
export interface UploadOptions<MaxBytes extends number = number> {
  maxBytes: MaxBytes;
  /** The endings that the file's name may have, such as `.png`. By default, any. */
  accept?: readonly `.${string}`[];
  /** Where the file is written as it arrives. By default, the system's temporary folder. */
  directory?: string;
}

/** A file that has arrived whole. It is removed when the request ends, unless the handler keeps or moves it. */
export interface UploadedFile {
  /** What the sender called it, without folders or control characters. Show it, but do not store a file under it. */
  readonly name: string;
  /** The media type that the sender claimed. */
  readonly type: string;
  readonly size: number;
  readonly path: string;
  /** Moves it into `directory` under a generated name, with its ending if `accept` lists that. Resolves to the path. */
  keep(directory: string): Promise<string>;
}

export function checkUploadOptions({ maxBytes, accept }: UploadOptions, methods: readonly string[]): void {
  checkMaxBytes(maxBytes);
  if (methods.some(isSafeMethod)) throw new TypeError('An upload needs a method with a body: POST, PUT or PATCH.');
  if (accept && (accept.length === 0 || !accept.every((ending) => /^(\.[\w+-]+)+$/.test(ending)))) {
    throw new TypeError(`accept must list endings, as in ['.png', '.tar.gz'], not ${JSON.stringify(accept)}.`);
  }
}

export function checkOffer(options: UploadOptions, offer: string | undefined): Reply {
  const [, size, name = ''] = /^(\d+) (.*)$/s.exec(offer ?? '') ?? [];
  if (!size) throw new HTTPError(415, _('This address takes a file, sent as multipart/form-data.'));
  acceptedEnding(options, name);
  if (Number(size) > options.maxBytes) throw tooLarge(options);
  return { ret: 'ok' };
}

/** A sender's name for a file, without folders or control characters. */
export function plainFileName(name: string): string {
  return [...name.replace(/^.*[/\\]|[\p{Cc}\p{Cs}\p{Bidi_Control}]/gsu, '')].slice(-255).join('');
}

/** The entry of `accept` that the name ends with; empty if there is no such list. */
export function acceptedEnding({ accept }: UploadOptions, name: string): string {
  if (!accept) return '';
  const ending = accept.find((each) => name.toLowerCase().endsWith(each.toLowerCase()));
  if (ending) return ending;
  throw new HTTPError(415, _('Choose a file whose name ends in one of: {endings}', { endings: accept.join(', ') }));
}

export function tooLarge({ maxBytes }: UploadOptions): HTTPError {
  return new HTTPError(413, _('The file is larger than the limit of {limit}.', { limit: formatBytes(maxBytes) }));
}
