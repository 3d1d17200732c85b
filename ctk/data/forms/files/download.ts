import type { IncomingHttpHeaders } from 'node:http';
import { contentDisposition } from '../../../app/disposition.ts';
import type { RequestInfo } from '../../../app/request.ts';
import { HTTPError, HTTPResponse } from '../../../app/responses.ts';
import { _ } from '../../../i18n/translate.ts';
import type { AnyDatabase } from '../../database/database.ts';
import type { StoredFile } from '../../tables/model.ts';
import { isImage, UNKNOWN_TYPE } from './media-types.ts';
import { readUpload, shelfOf } from './store.ts';

/** Only a picture is shown. Anything else is saved, under a type that no browser runs as a page, script or style. */
export async function download(db: AnyDatabase, file: StoredFile | null, request: RequestInfo): Promise<HTTPResponse> {
  if (!file || !(await shelfOf(db, file.key).has(file.key))) throw noFile();
  const etag = `"${file.key.slice(-24)}"`;
  const headers: Record<string, string> = {
    etag,
    // The browser asks each time, so a permission that was taken away counts at once.
    'cache-control': 'private, no-cache',
    'content-security-policy': "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src 'self'",
    'accept-ranges': 'bytes',
  };
  if (request.headers['if-none-match']?.includes(etag)) return new HTTPResponse({ status: 304, headers });

  const range = rangeOf(request.headers, etag, file.size);
  const { start, end } = range ?? { start: 0, end: file.size };
  if (range && start >= end) {
    return new HTTPResponse({ status: 416, headers: { ...headers, 'content-range': `bytes */${file.size}` } });
  }
  if (range) headers['content-range'] = `bytes ${start}-${end - 1}/${file.size}`;
  headers['content-length'] = String(end - start);
  headers['content-type'] = isImage(file.type) ? file.type : UNKNOWN_TYPE;
  headers['content-disposition'] = contentDisposition(isImage(file.type) ? 'inline' : 'attachment', file.name);
  const body = readUpload(db, file, { start, end: request.method === 'HEAD' ? start : end });
  return new HTTPResponse({ status: range ? 206 : 200, headers, body });
}

function noFile(): HTTPError {
  return new HTTPError(404, _('There is no such file.'));
}

/** One range of bytes. A header that asks for anything else is ignored, as RFC 9110 allows. */
function rangeOf(headers: IncomingHttpHeaders, etag: string, size: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d{0,15})-(\d{0,15})$/.exec(headers.range ?? '') ?? [];
  if ((!first && !last) || (headers['if-range'] ?? etag) !== etag) return undefined;
  if (!first) return { start: Math.max(size - Number(last), 0), end: size };
  if (last && Number(last) < Number(first)) return undefined;
  return { start: Number(first), end: last ? Math.min(Number(last) + 1, size) : size };
}
