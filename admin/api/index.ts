import { isUtf8 } from 'node:buffer';
import { type App, Config, ConfigError, type ConfigFile, type Context, HTTPResponse } from '../../ctk/index.ts';
import { type ApplyReport, applyFiles, type FilesToApply, MAX_NOTE_LENGTH } from '../changes/apply.ts';
import type { Draft } from '../changes/draft.ts';
import { digestOf } from '../history/bundle.ts';
import { filesWithMain } from '../history/import.ts';
import { type Revision, RevisionStore } from '../history/store.ts';
import { apiError, json } from './responses.ts';
import { tokenCheck } from './token.ts';

const MAX_CONFIG_BYTES = 16 * 2 ** 20;
/** For routes that have no use for a body, and so take one of any type. */
const MAX_IGNORED_BYTES = 2 ** 20;
const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'] as const;
const STATUS_FOR = { stale: 412, diverged: 409, invalid: 422, busy: 503, unavailable: 503, storage: 500 };

type Action = (draft: Draft, context: Context) => HTTPResponse | Promise<HTTPResponse>;

const ROUTES: Record<string, Partial<Record<(typeof METHODS)[number], Action>>> = {
  '^/api/config$': { GET: getConfig, PUT: putConfig },
  '^/api/revisions$': { GET: listRevisions },
  '^/api/revisions/([^/]+)/restore$': { POST: restoreRevision },
};

/** Published before the login guard, which leaves the paths of `isApiPath` to this file's own guard. */
export function publishApi(app: App, draft: Draft, token: string | undefined): void {
  const check = tokenCheck(token);
  app.guard(({ request }) => !isApiPath(request.path) || check(request));

  // No cookie counts here, so there is no request for another site to forge.
  const options = { csrf: false, rawBody: { maxBytes: MAX_IGNORED_BYTES } };
  app.publish('^/api', () => apiError(404, 'The API has no such address.'), { ...options, method: METHODS });
  for (const [pattern, actions] of Object.entries(ROUTES)) {
    const allowed = Object.keys(actions).join(', ');
    const refuse: Action = () => apiError(405, `This address takes ${allowed}.`, { headers: { Allow: allowed } });
    for (const method of METHODS) {
      const action = actions[method] ?? refuse;
      const rawBody = action === putConfig ? { maxBytes: MAX_CONFIG_BYTES } : options.rawBody;
      app.publish(pattern, (context) => answer(action, draft, context), { ...options, method, rawBody });
    }
  }
}

export function isApiPath(path: string): boolean {
  return path === '/api' || path.startsWith('/api/');
}

async function answer(action: Action, draft: Draft, context: Context): Promise<HTTPResponse> {
  try {
    return await action(draft, context);
  } catch (error) {
    if (error instanceof ConfigError) return apiError(500, error.message, { problems: error.problems });
    if (error instanceof RangeError) return apiError(400, error.message);
    throw error;
  }
}

async function getConfig(draft: Draft, { request }: Context): Promise<HTTPResponse> {
  // In turn, so as not to show files that the web server is about to refuse.
  const files = await draft.inTurn(() => Config.load(draft.file).files());
  const [digest, body = Buffer.alloc(0)] = [digestOf(files), files[0]?.bytes];
  const headers = { ETag: `"${digest}"` };
  if (namesDigest(request.headers['if-none-match'], digest)) return new HTTPResponse({ status: 304, headers });
  const type = isUtf8(body) ? 'text/plain; charset=utf-8' : 'text/plain';
  return new HTTPResponse({ body, headers: { ...headers, 'Content-Type': type } });
}

async function putConfig(draft: Draft, { request }: Context): Promise<HTTPResponse> {
  if (!request.headers['if-match']) return apiError(428, 'Send If-Match, with the ETag of GET /api/config.');
  const note = noteOf(request) ?? '';
  const filesFor = (): ConfigFile[] => filesWithMain(draft.file, request.body as Buffer);
  return reportResponse(await applyFiles(draft, { filesFor, note, ...conditionOf(request) }));
}

function listRevisions(draft: Draft): HTTPResponse {
  return json(200, new RevisionStore(draft).list().map(describe));
}

async function restoreRevision(draft: Draft, { request, params: [id = ''] }: Context): Promise<HTTPResponse> {
  const store = new RevisionStore(draft);
  const revision = store.named(id);
  if (!revision) return apiError(404, 'There is no such revision.');
  const note = noteOf(request) ?? `Restored revision ${revision.id}`;
  const files = store.files(revision);
  return reportResponse(await applyFiles(draft, { filesFor: () => files, note, ...conditionOf(request) }));
}

function conditionOf({ headers }: Context['request']): Pick<FilesToApply, 'isExpected' | 'isForced'> {
  const condition = headers['if-match'];
  return { isExpected: (digest) => namesDigest(condition || '*', digest), isForced: condition?.trim() === '*' };
}

function noteOf({ query }: Context['request']): string | undefined {
  const note = query.get('note') || undefined;
  if (note && note.length > MAX_NOTE_LENGTH) throw new RangeError(`A note may have ${MAX_NOTE_LENGTH} characters.`);
  return note;
}

/** A server in front may have marked the tag as weak, and a shell may have eaten its quotes. */
function namesDigest(header: string | undefined, digest: string): boolean {
  const tags = (header ?? '').split(',').map((tag) => tag.trim());
  return tags.some((tag) => tag === '*' || tag.replace(/^W\/|"/g, '') === digest);
}

function describe({ digest, ...revision }: Revision): object {
  return { ...revision, etag: `"${digest}"` };
}

function reportResponse(report: ApplyReport): HTTPResponse {
  const { summary: message, problems, nodes } = report;
  if (!report.ok) return apiError(STATUS_FOR[report.cause], message, { problems, nodes });
  const { recorded, isLive } = report;
  const body = { ret: 'ok', message, revision: describe(recorded), live: isLive, problems, nodes };
  return json(200, body, { ETag: `"${recorded.digest}"` });
}
