import type { Context, HTTPResponse } from '../../ctk/index.ts';
import { Login } from '../access/login.ts';
import { apiError } from './responses.ts';

/** Lets on only a request that bears `token`. Wrong tokens are limited as wrong passwords are, on a count of their own. */
export function tokenCheck(token: string | undefined): (request: Context['request']) => true | HTTPResponse {
  const account = token ? new Login(token) : undefined;
  const refuse = (message: string): HTTPResponse =>
    apiError(401, message, { headers: { 'WWW-Authenticate': 'Bearer' } });
  return ({ headers, ip }) => {
    if (!account) return refuse('The API is off. To turn it on, start the admin with a token in CTK_ADMIN_TOKEN.');
    const given = /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1];
    if (!given) return refuse('Send the header "Authorization: Bearer TOKEN".');
    const verdict = account.attempt(ip, 'admin', given);
    if (verdict === 'too-many')
      return apiError(429, 'Too many wrong tokens. Wait a minute.', { headers: { 'Retry-After': '60' } });
    return verdict === 'accepted' || refuse('The token is wrong.');
  };
}
