import { test } from 'vitest';
import { findPeer } from '../../scripts/peers.mjs';

export { findPeer };

/** `test`, skipped on a machine that lacks one of the named programs. In CI a skip fails the run. */
export function testWith(...peers) {
  return test.runIf(peers.every(findPeer));
}
