const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

const twoDigits = (value: number): string => String(value).padStart(2, '0');

/** `07/Mar/2011:14:05:09 +0100` */
export function formatLogTime(time: Date, isUtc = false): string {
  const offset = isUtc ? 0 : -time.getTimezoneOffset();
  const shifted = new Date(time.getTime() + offset * 60_000);
  const day = `${twoDigits(shifted.getUTCDate())}/${MONTHS[shifted.getUTCMonth()]}/${shifted.getUTCFullYear()}`;
  const zone = `${offset < 0 ? '-' : '+'}${twoDigits(Math.trunc(Math.abs(offset) / 60))}${twoDigits(Math.abs(offset) % 60)}`;
  return `${day}:${shifted.toISOString().slice(11, 19)} ${zone}`;
}

/** `07-Mar-2011 14:05`, in local time. */
export function formatListingTime(time: Date): string {
  const day = `${twoDigits(time.getDate())}-${MONTHS[time.getMonth()]}-${time.getFullYear()}`;
  return `${day} ${twoDigits(time.getHours())}:${twoDigits(time.getMinutes())}`;
}

export function formatHttpDate(milliseconds: number): string {
  return new Date(milliseconds).toUTCString();
}

const HTTP_DATE = /^[a-z]{3,9},? .*\d\d:\d\d:\d\d (?:GMT|\d{4})$/i;

/** Seconds since 1970 for any of HTTP's three date forms; otherwise NaN, which fails every comparison. */
export function parseHttpDate(text: string | undefined): number {
  if (!text || !HTTP_DATE.test(text)) return Number.NaN;
  return Date.parse(text.endsWith('GMT') ? text : `${text} GMT`) / 1000;
}

/** Gives the present time, formatting it once a second. */
export function clock(format: (time: Date) => string): () => string {
  let second = Number.NaN;
  let text = '';
  return () => {
    const now = Math.floor(Date.now() / 1000);
    if (now !== second) [second, text] = [now, format(new Date(now * 1000))];
    return text;
  };
}
