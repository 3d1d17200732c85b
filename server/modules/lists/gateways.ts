import { roundRobin } from '../balancers/round-robin.ts';
import { scgi } from '../handlers/scgi.ts';
import type { Module } from '../module.ts';

export const GATEWAY_HANDLERS: readonly Module<'handler'>[] = [scgi];
export const BALANCERS: readonly Module<'balancer'>[] = [roundRobin];
