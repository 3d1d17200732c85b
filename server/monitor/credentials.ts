// Credentials are known by their names, or by their look. In doubt, a value is one.
const TELLING_PART =
  /passw|passphrase|passcode|secret|token|auth(?!or(?!i[sz]))|sess|signature|credential|cookie|[cx]srf|jwt|bearer|assertion|saml|ticket|nonce|verifier|(?:api|app|access|private|license)key/i;
const TELLING_WORD =
  /^(?:(?!bypass|compass)\w*pass|\w*pwd|pw|pin|salt|dsn|key|sig|sign|sid|code|otp|totp|hash|hmac|md5|state|dpop)$/i;
const WORD_BREAK = /[^A-Za-z0-9]+|(?<=[a-z])(?=[A-Z])/;
const TELLING_VALUE = /^(?:bearer|basic)[ +]\S|eyJ[\w-]{8}/i;

export const MASK = '••••••';

const PARAMETER = /(?<![^?&;#\s"])([^=?&;#\s"]+)=([^&\s]*)/g;
const INNER_NAME = /[?&;#]([^=?&;#]+)=/g;
const USER_AND_PASSWORD = /(?<=:\/\/)[^/?#\s"]*@/g;

/**
 * Whether a header, parameter or variable should be kept from view.
 *
 * @example isCredential('DB_PASSWORD', 'plum') // true
 */
export function isCredential(name: string, value: string): boolean {
  return isTellingName(name) || TELLING_VALUE.test(value);
}

function isTellingName(name: string): boolean {
  return TELLING_PART.test(name) || name.split(WORD_BREAK).some((word) => TELLING_WORD.test(word));
}

/** A URL, or a line that holds some, with `mask` for each credential among the parameters. */
export function maskCredentials(text: string, mask = ''): string {
  return text.replace(USER_AND_PASSWORD, '').replace(PARAMETER, (whole, name: string, value: string) => {
    // In a log line, the quote that closes a field is no part of the value.
    const closing = value.endsWith('"') ? '"' : '';
    return value !== closing && holdsCredential(decode(name), decode(value)) ? `${name}=${mask}${closing}` : whole;
  });
}

/** A value may be a URL in its turn, as in `?next=/reset%3Ftoken%3D…`. */
function holdsCredential(name: string, value: string): boolean {
  return (
    isCredential(name, value) ||
    value.search(USER_AND_PASSWORD) >= 0 ||
    [...value.matchAll(INNER_NAME)].some(([, inner = '']) => isTellingName(inner))
  );
}

/** Byte by byte, which never fails. An escape that was itself escaped is undone too. */
function decode(text: string): string {
  return text.replace(/%(?:25)*([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}
