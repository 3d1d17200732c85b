// What the server and the browser script agree on. Both import this file, so it imports nothing.

/** Marks a request made by the script, which wants JSON where a browser would get a page or a redirection. */
export const SCRIPT_HEADER = 'ctk-request';
/** The id of the region to render, after those of the regions around it. On a response, marks it as that region. */
export const REGION_HEADER = 'ctk-region';
/** In a request for a fragment, the region header starts with this and the id of the element that will hold it. */
export const FRAGMENT_MARK = '@';
/** The answers to a Druid's earlier steps, form-encoded, in the request for a step. */
export const ANSWERS_HEADER = 'ctk-answers';
/** Front servers refuse a header of 8 KB. */
export const MAX_ANSWERS_LENGTH = 6000;
/** Stands in that header for longer answers. A step that needs them answers 413, and is asked again by POST. */
export const ANSWERS_LEFT_OUT = '*';
export const CSRF_HEADER = 'x-csrf-token';
export const CSRF_FIELD = '_ctk_csrf';
/** The signed list of the fields that a form rendered. */
export const MANIFEST_FIELD = '_ctk_fields';
/**
 * Holds a file's size and name. The script posts it before the file, since a browser that is sending a body may not
 * read a refusal until it has sent it all.
 */
export const OFFER_FIELD = '_ctk_offer';
/** Holds the command's name, then the ids of the regions from the outermost to the one that is to act. */
export const COMMAND_FIELD = '_ctk_command';

/** Something for the browser to do: the value of a `jsTo…()` method, to be passed to `bind`. */
export type Action =
  | {
      do: 'show' | 'hide' | 'open' | 'close' | 'focus' | 'clean' | 'query' | 'submit' | 'reset' | 'refresh';
      target: string;
    }
  | { do: 'trigger'; target: string; event: string; detail?: unknown; onForms?: boolean }
  | { do: 'goto'; url: string; how?: 'window' | 'hash' }
  | { do: 'reload' }
  | { do: 'toast'; message: string; kind?: string }
  | { do: 'confirm'; question: string; agree?: string; danger?: boolean }
  | { do: 'post'; url: string; data: Record<string, string> };

/** What a Druid is asked to do. */
export interface DruidMove {
  /** Sends the step's forms first, and stays if one is refused. `all` adds the answers to the earlier steps. */
  submit?: 'step' | 'all';
  /** The step to show, as a path within the application. */
  url?: string;
  /** Ends the run. */
  exit?: boolean;
}

export const MESSAGE_KINDS = ['success', 'information', 'warning', 'error'] as const;

export interface Flash {
  message: string;
  kind: (typeof MESSAGE_KINDS)[number];
}

/** The answer to a form. */
export interface Reply {
  /** Anything but `ok` is a failure, and is sent with status 422. */
  ret: string;
  /** Messages, by field name, to show under the fields. */
  errors?: Record<string, string>;
  /** Values, by field name, to write into the fields. */
  updates?: Record<string, string>;
  /** Why the whole form failed. */
  message?: string;
  /** Where the browser goes next. */
  redirect?: string;
  /** A passing message, which is still there after a redirection. */
  toast?: string | { message: string; kind?: Flash['kind'] };
  /** What the request gave to `flash`, if the browser stays on its page. The toolkit sets it. */
  flash?: readonly Flash[];
  /** The id of the exception that failed the request. The toolkit sets it. */
  ticket?: string;
  [other: string]: unknown;
}
