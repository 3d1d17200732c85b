// Export, and the two ways of putting other files in the draft: restore and import.
import fs from 'node:fs';
import path from 'node:path';
import {
  Config,
  type ConfigFile,
  type Context,
  HTTPError,
  HTTPRedir,
  HTTPResponse,
  ValidationError,
} from '../../ctk/index.ts';
import { suggestNote } from '../changes/apply.ts';
import type { Draft } from '../changes/draft.ts';
import { unlessRollingOut } from '../fleet/rollout.ts';
import { formatBundle } from './bundle.ts';
import { readImport } from './import.ts';
import { filesNamed, PRESENT } from './states.ts';

export const MAX_IMPORT_BYTES = 30e6;

/** A lone file is sent as it is, and several as one JSON document. */
export function exportFiles(draft: Draft, name: string): HTTPResponse {
  const files = filesNamed(draft, name);
  const stem = path.parse(draft.file).name.replace(/[^\w.-]/g, '_') + (name === PRESENT ? '' : `-${name}`);
  const [body, ending] = files.length > 1 ? [Buffer.from(formatBundle(files)), 'json'] : [files[0]?.bytes, 'conf'];
  return new HTTPResponse({ body, headers: { 'Content-Disposition': `attachment; filename="${stem}.${ending}"` } });
}

/** The URL of an action that replaces the draft. It names the unsaved edits, if any, that the page has warned about. */
export function replacingUrl(draft: Draft, url: string): string {
  return draft.hasChanges() ? `${url}?discards=${draft.config.revision}` : url;
}

export function restore(draft: Draft, context: Context): Promise<HTTPRedir> {
  const [name = ''] = context.params;
  return offerForReview(draft, context, filesNamed(draft, name), `Restored revision ${Number(name)}`);
}

export function importText(draft: Draft, context: Context): Promise<HTTPRedir> {
  // A browser may send a text area's line ends as CRLF.
  const text = `${context.post.get('text', '').replaceAll('\r\n', '\n').trimEnd()}\n`;
  return importBytes(draft, context, Buffer.from(text), 'pasted text', (text) => new ValidationError({ text }));
}

export function importFile(draft: Draft, context: Context, file: { name: string; path: string }): Promise<HTTPRedir> {
  return importBytes(draft, context, fs.readFileSync(file.path), file.name, (reason) => new HTTPError(422, reason));
}

function importBytes(
  draft: Draft,
  context: Context,
  bytes: Buffer,
  origin: string,
  refusal: (reason: string) => unknown,
): Promise<HTTPRedir> {
  try {
    const { files, isMerged } = readImport(Config.load(draft.file), bytes);
    const note = `Imported ${origin}${isMerged ? ', with its included files merged into the main one' : ''}`;
    return offerForReview(draft, context, files, note);
  } catch (error) {
    throw error instanceof RangeError ? refusal(error.message) : error;
  }
}

function offerForReview(draft: Draft, { request }: Context, files: ConfigFile[], note: string): Promise<HTTPRedir> {
  return unlessRollingOut(draft, () => {
    if (draft.hasChanges() && request.query.get('discards') !== String(draft.config.revision)) {
      throw new HTTPError(409, 'The draft has unsaved changes that this would replace. Reload the page to see them.');
    }
    draft.replace(Config.load(draft.file).replaceFiles(files));
    suggestNote(draft, note);
    return new HTTPRedir('/changes');
  });
}
