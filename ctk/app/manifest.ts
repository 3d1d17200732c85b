import { _ } from '../i18n/translate.ts';
import { MANIFEST_FIELD } from '../protocol.ts';
import { type Content, html, trusted } from '../widgets/html.ts';
import type { Post } from './post.ts';
import { HTTPError } from './responses.ts';
import { currentScope, type Scope } from './scope.ts';
import { isSameSecret } from './secret.ts';
import { ANY_ORIGIN, appUrl } from './urls.ts';

const MAX_MANIFESTS = 1000;

export interface FieldRule {
  required?: true;
  /** In a part of the form that may be hidden, and then is not posted. */
  conditional?: true;
  checkbox?: true;
  readonly?: true;
  /** The values that it offered, if it is a list to choose from. */
  choices?: string[];
  /** Holds a stored secret, which the browser never had: empty means "unchanged". */
  secret?: true;
}

export type RenderedFields = ReadonlyMap<string, FieldRule>;

/** The fields that a form rendered. The list travels in the form, signed, so the server need not remember it. */
export class Manifest {
  readonly #fields = new Map<string, FieldRule>();

  constructor(readonly action: string) {}

  add(name: string, rule: FieldRule, conditional?: true): void {
    const twin = this.#fields.get(name) ?? rule;
    // Radio buttons share a name and a duty. Of two fields that take turns, either may be the one that was sent.
    const required = conditional ? twin.required && rule.required : twin.required || rule.required;
    const choices = twin.choices &&
      rule.choices && [...new Set(twin === rule ? rule.choices : [...twin.choices, ...rule.choices])];
    const { readonly, secret } = rule;
    const checkbox = twin.checkbox && rule.checkbox;
    this.#fields.set(name, { required, readonly, secret, choices, checkbox, conditional });
  }

  /** An empty manifest for more fields of the same form. */
  branch(): Manifest {
    return new Manifest(this.action);
  }

  render(): Content {
    const scope = currentScope();
    if (!scope || this.#fields.size === 0) return undefined;
    const { pathname } = new URL(appUrl(this.action), ANY_ORIGIN + scope.context.request.url);
    const list = Buffer.from(JSON.stringify([...this.#fields])).toString('base64url');
    return html`<input type="hidden" name="${MANIFEST_FIELD}" value="${trusted(list)}.${signerFor(scope, pathname)(list)}">`;
  }
}

/** A signature is good for one session, one form address and one configuration file. */
function signerFor({ sign, context }: Scope, path: string): (list: string) => string {
  const subject = sign(JSON.stringify([context.session.csrfToken, context.cfg.file, path]));
  return (list) => sign(`${subject}.${list}`);
}

/** The fields listed by those of `manifests` that this application signed for the current request's address. */
export function verifyManifests(scope: Scope, manifests: readonly string[]): RenderedFields {
  if (manifests.length === 0) return new Map();
  if (manifests.length > MAX_MANIFESTS) throw new HTTPError(400, `A form may hold ${MAX_MANIFESTS} regions at most.`);
  const signature = signerFor(scope, new URL(ANY_ORIGIN + scope.context.request.url).pathname);
  const entries = [...new Set(manifests)].flatMap((manifest): [string, FieldRule][] => {
    const [list = '', given = ''] = manifest.split('.', 2);
    return isSameSecret(given, signature(list)) ? JSON.parse(Buffer.from(list, 'base64url').toString()) : [];
  });
  return new Map(entries);
}

/** Holds a post to its form's rules. Returns the errors, by field. */
export function enforceManifest(fields: RenderedFields, post: Post): Record<string, string> {
  const errors = new Map<string, string>();
  for (const [name, rule] of fields) {
    const value = post.get(name, '').trim();
    if (rule.secret && !value) post.pop(name);
    if (rule.secret || (rule.conditional && !post.has(name))) continue;
    // A browser without the script leaves an unticked box out.
    if (rule.checkbox && !value) post.set(name, '0');
    if (rule.required && (!value || (rule.checkbox && value === '0'))) errors.set(name, _('A value is required.'));
    if (post.getAll(name).some((each) => rule.choices?.includes(each) === false))
      errors.set(name, _('Choose one from the list.'));
  }
  return Object.fromEntries(errors);
}
