import { failover } from '../balancers/failover.ts';
import { ipHash } from '../balancers/ip-hash.ts';
import { roundRobin } from '../balancers/round-robin.ts';
import { cgi } from '../handlers/cgi.ts';
import { fcgi } from '../handlers/fcgi.ts';
import { proxy } from '../handlers/proxy.ts';
import { scgi } from '../handlers/scgi.ts';
import { uwsgi } from '../handlers/uwsgi.ts';
import type { Module } from '../module.ts';

export const GATEWAY_HANDLERS: readonly Module<'handler'>[] = [proxy, fcgi, scgi, uwsgi, cgi];
export const BALANCERS: readonly Module<'balancer'>[] = [roundRobin, ipHash, failover];
