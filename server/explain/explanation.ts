/** A request to explain. Only the URL is needed. */
export interface Question {
  /** Its path and query are taken as written, dot segments and escapes included. The scheme may be left out. */
  url: string;
  method?: string;
  headers?: Readonly<Record<string, string>> | readonly (readonly [name: string, value: string])[];
  /** The client's IP address; by default 127.0.0.1. */
  client?: string;
  /** Where the connection comes in; by default, at the port that fits the URL best. */
  local?: { readonly address: string; readonly port: number };
  /** Logs in under this name, with a password that is taken to be right. `*` is any user whom the rule admits. */
  user?: string;
}

/** One thing that happens to a request. */
export interface Step {
  kind: 'arrival' | 'vserver' | 'pass' | 'rule' | 'setting' | 'check' | 'handler' | 'rewrite' | 'error_page' | 'log';
  text: string;
  /** The setting that is behind it. */
  key?: string;
  /** Of a rule. */
  matched?: boolean;
  final?: boolean;
  /** Of a setting: it comes from a rule above the last one that matched. */
  inherited?: boolean;
  /** Of a check. */
  passed?: boolean;
}

/** What a back end would be sent. Values that look like secrets are masked. */
export interface Backend {
  /** `HTTP`, `WebSocket`, `FastCGI`, `SCGI`, `uWSGI`, `CGI`, `MySQL`, or `internal` for the running server itself. */
  protocol: string;
  sources: { key: string; address: string }[];
  /** Any of the sources may be first. Otherwise they are in the order in which they are tried. */
  takesTurns: boolean;
  variables: Record<string, string> | null;
  /** The proxy's request, as the first source would get it. */
  request: { method: string; target: string; headers: [name: string, value: string][] } | null;
}

/** What the server would do with a request, and why. */
export interface Explanation {
  /** The key of the port at the place asked for. Null if nothing listens there. */
  listener: string | null;
  /** The virtual server's nick. */
  vserver: string;
  /** The handler that the rules chose last, whether or not the request got as far as it. */
  handler: string | null;
  /** Null where a back end decides, or the connection is dropped. */
  status: number | null;
  /** The status for which one of the site's own error pages is served. */
  failure: number | null;
  /** The file that is sent, the directory that is listed, or the script that is run. */
  file: string | null;
  location: string | null;
  backend: Backend | null;
  /** The response's headers, apart from those of the date, the framing and the connection. */
  headers: [name: string, value: string][];
  /** What had to be taken for granted. */
  assumptions: string[];
  steps: Step[];
}

/** The question is not one that a client could ask. `field` names the part at fault. */
export class QuestionError extends Error {
  readonly field: keyof Question;

  constructor(field: keyof Question, message: string) {
    super(message);
    this.field = field;
  }
}
