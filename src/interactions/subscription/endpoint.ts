import { BlockList, isIP } from 'node:net';

/** The ranges that IANA's special-purpose registries do not mark as globally reachable, and multicast. */
const NOT_PUBLIC = blockList([
  ...['0.0.0.0/8', '10.0.0.0/8', '100.64.0.0/10', '127.0.0.0/8', '169.254.0.0/16', '172.16.0.0/12', '192.0.0.0/24'],
  ...['192.0.2.0/24', '192.88.99.0/24', '192.168.0.0/16', '198.18.0.0/15', '198.51.100.0/24', '203.0.113.0/24'],
  ...['224.0.0.0/3', '2001::/23', '2001:db8::/32', '2002::/16', '3fff::/20'],
]);

/** Outside it lie loopback, local addresses, and the forms that wrap an IPv4 address. */
const GLOBAL_IPV6 = blockList(['2000::/3']);

export function isPublicAddress(address: string): boolean {
  if (isIP(address) === 4) return !NOT_PUBLIC.check(address, 'ipv4');
  return isIP(address) === 6 && GLOBAL_IPV6.check(address, 'ipv6') && !NOT_PUBLIC.check(address, 'ipv6');
}

/** A prefix that ends in a host or port must end where they do: `https://a.example` is not `https://a.example.org`. */
export function isListed({ href }: URL, prefixes: readonly string[]): boolean {
  return prefixes.some((prefix) => {
    const endsInAuthority = /^\w+:\/\/[^/]*[^/:]$/.test(prefix);
    return href.startsWith(prefix) && (!endsInAuthority || /^[:/]/.test(href.slice(prefix.length)));
  });
}

/** What its URL alone shows to be wrong with an endpoint. Where a name leads is judged when connecting to it. */
export function faultOfEndpoint(endpoint: string, allowed: readonly string[]): string | undefined {
  const url = URL.parse(endpoint);
  if (!url || !['http:', 'https:'].includes(url.protocol)) return 'must be an https:// URL';
  if (url.username !== '' || url.password !== '') return 'must not hold a user or password; put them in channel.header';
  if (isListed(url, allowed)) return undefined;

  const host = url.hostname.replace(/^\[|\]$|\.$/g, '');
  const isInternal = isIP(host) ? !isPublicAddress(host) : /(^|\.)localhost$/.test(host);
  if (url.protocol === 'https:' && !isInternal) return undefined;
  return 'must be HTTPS and on a public address, unless the operator lists it in subscriptions.allowEndpoints';
}

function blockList(subnets: string[]): BlockList {
  const list = new BlockList();
  for (const [address = '', bits] of subnets.map((subnet) => subnet.split('/'))) {
    list.addSubnet(address, Number(bits), isIP(address) === 4 ? 'ipv4' : 'ipv6');
  }
  return list;
}
