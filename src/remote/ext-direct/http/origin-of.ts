export const MAX_PORT = 65_535;

/** An IPv6 address may come with or without its brackets. */
export function originOf(proto: string, host: string, port: number | undefined): string {
  const isBareIpv6 = /^[^[].*:.*:|^::/.test(host);
  return `${proto}://${isBareIpv6 ? `[${host}]` : host}${port === undefined ? "" : `:${port}`}`;
}
