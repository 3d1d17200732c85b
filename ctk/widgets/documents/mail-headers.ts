// What may go into a message's headers. A line break would start a header of the sender's choosing, and a comma in an
// address would add a recipient.

/** One mailbox: `ane@example.com`, `Ane <ane@example.com>`, or its two parts. Use the last for a user's text. */
export type Mailbox = string | { name: string; address: string };

/** SMTP allows a line 998 bytes, and a value with no space cannot be folded. */
const MAX_VALUE_LENGTH = 900;
const MAX_ADDRESS_LENGTH = 254;
const ADDRESS = /^[\p{L}\p{M}\d.!#$%&'*+/=?^_`{|}~-]+@[\p{L}\p{M}\d-]+(\.[\p{L}\p{M}\d-]+)*$/u;
const OWN_HEADERS = /^(from|to|cc|bcc|reply-to|subject|mime-version|content-(type|transfer-encoding))$/i;

export function checkHeaderValue(header: string, value: string): string {
  if (/[\p{Cc}\u2028\u2029]/u.test(value)) {
    throw new TypeError(`The mail's ${header} cannot hold a line break or another control character.`);
  }
  if (value.length > MAX_VALUE_LENGTH) {
    throw new RangeError(`The mail's ${header} is longer than ${MAX_VALUE_LENGTH} characters.`);
  }
  return value;
}

export function checkHeaderName(name: string): string {
  if (!/^[a-z][a-z\d-]{0,75}$/i.test(name)) throw new TypeError(`${JSON.stringify(name)} is not a header name.`);
  if (OWN_HEADERS.test(name)) throw new TypeError(`MailHTML writes ${name} itself, from its constructor's arguments.`);
  return name;
}

export function readMailbox(header: string, mailbox: Mailbox): { name: string; address: string } {
  const { name, address } = typeof mailbox === 'string' ? split(checkHeaderValue(header, mailbox).trim()) : mailbox;
  if (address.length > MAX_ADDRESS_LENGTH || !ADDRESS.test(address)) {
    const shown = JSON.stringify(address.slice(0, MAX_ADDRESS_LENGTH));
    throw new TypeError(`The mail's ${header}, ${shown}, is not one address. Give several as a list.`);
  }
  return { name: checkHeaderValue(header, name), address };
}

function split(text: string): { name: string; address: string } {
  const [, name = '', address = text] = /^([^<>@]*)<([^<>]*)>$/.exec(text) ?? [];
  return { name: name.trim().replace(/^"(.*)"$/, '$1'), address };
}
