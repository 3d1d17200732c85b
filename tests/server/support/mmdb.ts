// Writes a tiny database in the MaxMind DB format, with 24-bit records.
import ipaddr from 'ipaddr.js';

function encode(value) {
  if (typeof value === 'string') return Buffer.concat([Buffer.of(0x40 | value.length), Buffer.from(value)]);
  if (typeof value === 'number') return Buffer.of(0xa2, value >> 8, value & 255);
  const pairs = Object.entries(value);
  return Buffer.concat([Buffer.of(0xe0 | pairs.length), ...pairs.flat().map(encode)]);
}

/** `records` maps networks, which must not overlap, to their data. */
export function mmdb(records, ipVersion = 6) {
  const nodes = [[]];
  let data = Buffer.alloc(0);
  for (const [network, record] of Object.entries(records)) {
    const [address, length] = ipaddr.parseCIDR(network);
    const bytes = address.toByteArray();
    const bits = bytes
      .map((byte) => byte.toString(2).padStart(8, '0'))
      .join('')
      .slice(0, length);
    const steps = (ipVersion === 6 && bytes.length === 4 ? '0'.repeat(96) : '') + bits;
    let node = nodes[0];
    for (const bit of steps.slice(0, -1)) {
      node[bit] ??= { node: nodes.push([]) - 1 };
      node = nodes[node[bit].node];
    }
    node[steps.at(-1)] = { offset: data.length };
    data = Buffer.concat([data, encode(record)]);
  }

  const tree = Buffer.alloc(nodes.length * 6);
  for (const [index, link] of nodes.flatMap((node) => [node[0], node[1]]).entries()) {
    tree.writeUIntBE(link ? (link.node ?? nodes.length + 16 + link.offset) : nodes.length, index * 3, 3);
  }
  const metadata = { node_count: nodes.length, record_size: 24, ip_version: ipVersion, binary_format_major_version: 2 };
  const marker = Buffer.from('\xab\xcd\xefMaxMind.com', 'latin1');
  return Buffer.concat([tree, Buffer.alloc(16), data, marker, encode(metadata)]);
}
