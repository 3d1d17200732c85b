import type { CertificateOverview, CertificateReport } from '../certificates/report.ts';
import type { Fleet } from './fleet.ts';
import { readClock } from './questions.ts';
import { askFleet, askNodes, type MissingNode } from './questions-ask.ts';

/** A certificate is listed once for each state that it is in, with the nodes where that is so. */
export interface FleetCertificates extends CertificateOverview {
  certificates: (CertificateReport & { nodes: string[] })[];
  /** Those that answered. */
  nodes: string[];
  missing: MissingNode[];
}

export async function fleetCertificates(fleet: Fleet): Promise<FleetCertificates> {
  const { answers, missing } = await askFleet(fleet, undefined, 'certificates');
  // Every node plans its orders by Redis's clock, whatever its own says.
  const { lead } = await readClock(fleet.link);
  const states = new Map<string, FleetCertificates['certificates'][number]>();
  for (const { name, value } of answers) {
    for (const certificate of value.certificates) {
      const { id, names, sites, issuer, expiresAt, failure, isOrdering } = certificate;
      const key = JSON.stringify([id, names, sites, issuer, expiresAt, failure?.reason]);
      const nextOrderAt = certificate.nextOrderAt && Math.round(certificate.nextOrderAt + lead);
      const state = states.get(key) ?? { ...certificate, nextOrderAt, nodes: [] };
      states.set(key, state);
      state.nodes.push(name);
      // Whichever node comes first orders for all.
      state.isOrdering ||= isOrdering;
      if (nextOrderAt) state.nextOrderAt = Math.min(nextOrderAt, state.nextOrderAt ?? nextOrderAt);
    }
  }
  return {
    certificates: [...states.values()],
    localRoot: answers.find(({ value }) => value.localRoot)?.value.localRoot,
    nodes: answers.map(({ name }) => name),
    missing,
  };
}

/** One node at a time, since one order serves them all. */
export async function retryInFleet(fleet: Fleet, id: string): Promise<boolean> {
  for (const { name, state } of await fleet.nodes()) {
    if (state === 'away' || state === 'stranger') continue;
    if ((await askNodes(fleet.link, [name], 'retry', id)).answers[0]?.value) return true;
  }
  return false;
}
