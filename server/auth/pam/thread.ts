// The thread that calls PAM, whose modules may block for seconds.
import koffi from 'koffi';
import { serveJobs } from '../serve-jobs.ts';

export interface PamJob {
  readonly service: string;
  readonly configDirectory: string | undefined;
  readonly name: string;
  readonly password: string;
  readonly address: string;
}

export interface PamResult {
  readonly isAdmitted: boolean;
  /** How long PAM wants a refusal held back. */
  readonly delayMs: number;
}

const IS_LINUX = process.platform === 'linux';
const SUCCESS = 0;
const BUFFER_ERROR = 5;
const DISALLOW_NULL_AUTHTOK = 1;
const PROMPT_ECHO_OFF = 1;
const PROMPT_ECHO_ON = 2;
const ITEM_RHOST = 4;
const ITEM_FAIL_DELAY = 10;
/**
 * The results that are about the user, not the system: denied, wrong, unknown, too many tries, expired. Linux-PAM and
 * OpenPAM number them differently.
 */
const REFUSALS = new Set(IS_LINUX ? [6, 7, 10, 11, 12, 13, 27] : [7, 8, 9, 10, 13, 17, 18]);

const Message = koffi.struct({ style: 'int', text: 'void *' });
const Response = koffi.struct({ text: 'void *', code: 'int' });
koffi.struct('Conversation', { converse: 'void *', data: 'void *' });
const Converse = koffi.proto('int Converse(int count, void *messages, void *responses, void *data)');
const Delay = koffi.proto('void Delay(int result, unsigned int microseconds, void *data)');

const libc = koffi.load(null);
const calloc = libc.func('void *calloc(size_t count, size_t size)');
const strdup = libc.func('void *strdup(const char *text)');

const pam = koffi.load(IS_LINUX ? 'libpam.so.0' : 'libpam.dylib');
const start = pam.func('int pam_start(const char *, const char *, void *, _Out_ void **)');
const setText = pam.func('int pam_set_item(void *, int, const char *)');
const setPointer = pam.func('int pam_set_item(void *, int, void *)');
const authenticate = pam.func('int pam_authenticate(void *, int)');
const checkAccount = pam.func('int pam_acct_mgmt(void *, int)');
const describe = pam.func('const char *pam_strerror(void *, int)');
const end = pam.func('int pam_end(void *, int)');
/** Looked up on first use, since older libraries lack it. */
let startInDirectory: typeof start | undefined;

let current: PamJob | undefined;
let delayMs = 0;

/** Answers hidden prompts with the password, and visible ones with the name. PAM frees the answers. */
function converse(count: number, messages: unknown, responsesOut: unknown): number {
  const responses = calloc(count, koffi.sizeof(Response));
  if (!responses) return BUFFER_ERROR;
  for (let index = 0; index < count; index++) {
    const { style } = koffi.decode(koffi.decode(messages, index * koffi.sizeof('void *'), 'void *'), Message);
    if (!current || (style !== PROMPT_ECHO_OFF && style !== PROMPT_ECHO_ON)) continue;
    const text = strdup(style === PROMPT_ECHO_OFF ? current.password : current.name);
    koffi.encode(responses, index * koffi.sizeof(Response), Response, { text, code: 0 });
  }
  koffi.encode(responsesOut, 'void *', responses);
  return SUCCESS;
}

// In memory of its own, since PAM may keep the pointer.
const conversation = koffi.alloc('Conversation', 1);
koffi.encode(conversation, 'Conversation', { converse: koffi.register(converse, koffi.pointer(Converse)), data: null });

/** Takes the place of PAM's sleep after a failure, which would hold up every other login. */
const noteDelay = koffi.register((_result: number, microseconds: number) => {
  delayMs = microseconds / 1000;
}, koffi.pointer(Delay));

function openTransaction({ service, name, configDirectory }: PamJob): unknown {
  const handle = [null];
  let result: number;
  if (configDirectory === undefined) {
    result = start(service, name, conversation, handle);
  } else {
    startInDirectory ??= pam.func(
      'int pam_start_confdir(const char *, const char *, void *, const char *, _Out_ void **)',
    );
    result = startInDirectory(service, name, conversation, configDirectory, handle);
  }
  if (result !== SUCCESS) throw new Error(`PAM cannot start the service ${service}: ${describe(null, result)}.`);
  return handle[0];
}

serveJobs((job: PamJob): PamResult => {
  const handle = openTransaction(job);
  current = job;
  delayMs = 0;
  let result = SUCCESS;
  try {
    setText(handle, ITEM_RHOST, job.address);
    if (IS_LINUX) setPointer(handle, ITEM_FAIL_DELAY, noteDelay);
    result = authenticate(handle, DISALLOW_NULL_AUTHTOK);
    if (result === SUCCESS) result = checkAccount(handle, DISALLOW_NULL_AUTHTOK);
    if (result === SUCCESS || REFUSALS.has(result)) return { isAdmitted: result === SUCCESS, delayMs };
    throw new Error(`The PAM service ${job.service} failed: ${describe(handle, result)}.`);
  } finally {
    current = undefined;
    end(handle, result);
  }
});
