/** A client with cookies of its own. It gives a response's text, or with `read` whatever that makes of the response. */
export function browser(origin) {
  const cookies = new Map();
  return async (url, { headers, read = (response) => response.text(), ...options } = {}) => {
    const cookie = [...cookies.values()].join('; ');
    const response = await fetch(origin + url, { ...options, headers: { cookie, ...headers } });
    for (const line of response.headers.getSetCookie()) cookies.set(line.split('=')[0], line.split(';')[0]);
    if (!response.ok) throw new Error(`${url} answered ${response.status}: ${(await response.text()).slice(0, 300)}`);
    return read(response);
  };
}
