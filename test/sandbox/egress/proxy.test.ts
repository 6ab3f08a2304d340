import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { connect, createServer } from "node:net";
import { text } from "node:stream/consumers";
import { expect, it, onTestFinished } from "vitest";
import { isInternal } from "../../../src/sandbox/egress/addresses.js";
import { allowlist, rulesFor } from "../../../src/sandbox/egress/allowlist.js";
import { EgressProxy, PROXY_PORT } from "../../../src/sandbox/egress/proxy.js";
import { upstreamOf } from "../../../src/sandbox/egress/upstream.js";
import { loopbackServer } from "../servers.js";

const GET = "GET /a HTTP/1.1\r\nhost: elsewhere\r\nconnection: close\r\n\r\n";

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return server.address().port;
}

/** A proxy for which every name means loopback. */
async function proxyFor(entries, more = {}) {
  const lookups = [];
  const resolve = async (host) => {
    lookups.push(host);
    return ["127.0.0.1"];
  };
  const proxy = new EgressProxy({ rules: allowlist(entries), resolve, ...more });
  const port = await listening(createServer((socket) => proxy.accept(socket, PROXY_PORT)));
  const send = (bytes) => {
    const socket = connect(port, "127.0.0.1");
    socket.write(bytes);
    return text(socket);
  };
  return {
    proxy,
    lookups,
    send,
    tunnel: (target) => send(`CONNECT ${target} HTTP/1.1\r\nhost: ${target}\r\n\r\n${GET}`),
    get: (url) => send(GET.replace("/a", url)),
  };
}

it("tunnels to a named mirror, and resolves its name once", async () => {
  const { port } = await loopbackServer();
  const { tunnel, lookups } = await proxyFor([`http://localhost:${port}/simple`]);
  expect(await tunnel(`LOCALHOST:${port}`)).toMatch(/^HTTP\/1.1 200 Connection established.*served$/s);
  expect(lookups).toEqual(["localhost"]);
});

it("forwards plain HTTP under the name that it checked", async () => {
  const { port, url, requests } = await loopbackServer();
  expect(await (await proxyFor([url])).get(`${url}/a?b=c`)).toMatch(/^HTTP\/1.1 200.*served$/s);
  expect(requests.map((request) => [request.url, request.headers.host])).toEqual([["/a?b=c", `127.0.0.1:${port}`]]);
});

it("refuses a host that is not listed without looking it up, and reports it", async () => {
  const { proxy, tunnel, get, lookups } = await proxyFor([]);
  expect(await tunnel("a.invalid:443")).toMatch(/^HTTP\/1.1 403.*a.invalid, which is not on the allowlist/s);
  expect(await get("http://b.invalid:8080/")).toMatch(/^HTTP\/1.1 403/);
  expect([[...proxy.refused], lookups]).toEqual([["a.invalid", "b.invalid:8080"], []]);
});

it("refuses a listed host whose address is internal, however the address is spelled", async () => {
  const { port, requests } = await loopbackServer();
  const { tunnel, get } = await proxyFor([`localhost:${port}`, `127.0.0.1:${port}`]);
  for (const host of ["localhost", "127.0.0.1", "0x7f.1", "2130706433"]) {
    expect(await tunnel(`${host}:${port}`)).toContain("has an internal address");
    expect(await get(`http://${host}:${port}/`)).toContain("has an internal address");
  }
  expect(requests).toEqual([]);
});

it("answers what it cannot read or reach with an error, and goes on", async () => {
  const broken = await listening(createServer((socket) => socket.end("HTTP/1.1 099 Odd\r\n\r\n").resume()));
  const { url } = await loopbackServer();
  const { send, tunnel, get } = await proxyFor([url, `http://127.0.0.1:${broken}`]);
  const answers = [send("\0\0\r\n\r\n"), send(GET), tunnel("a:99999"), get(`http://127.0.0.1:${broken}/`)];
  for (const answer of answers) expect(await answer).toMatch(/^HTTP\/1.1 (400|502)/);
  expect(await get(url)).toContain("served");
});

it("goes through the operator's own proxy, with its login", async () => {
  const asked = [];
  const corporate = createHttpServer().on("connect", (request, socket) => {
    asked.push([request.url, request.headers["proxy-authorization"]]);
    socket.once("data", () => socket.end("relayed")).write("HTTP/1.1 200 OK\r\n\r\n");
  });
  const upstream = upstreamOf({
    HTTPS_PROXY: `http://a:p%40@127.0.0.1:${await listening(corporate)}`,
    NO_PROXY: ".own",
  });
  const { tunnel } = await proxyFor(["mirror.invalid"], { upstream });
  expect(await tunnel("mirror.invalid:443")).toMatch(/relayed$/);
  expect(await tunnel("other.invalid:443")).toMatch(/^HTTP\/1.1 403/);
  expect(asked).toEqual([["mirror.invalid:443", `Basic ${btoa("a:p@")}`]]);
  expect(["a.own", "own", "localhost", "grown"].filter(upstream)).toEqual(["grown"]);
});

it("matches whole labels and listed ports only", () => {
  const rules = allowlist(["*.cdn.example", "git.example:8443"]);
  const isAllowed = ([host, port]) => rulesFor({ host, port }, rules).length > 0;
  const allowed = [
    ["pypi.org", 443],
    ["a.cdn.example", 80],
    ["git.example", 8443],
  ];
  const refused = [
    ["pypi.org", 22],
    ["pypi.org.example", 443],
    ["notcdn.example", 443],
    ["git.example", 443],
  ];
  expect([...allowed, ...refused].filter(isAllowed)).toEqual(allowed);
});

it("knows internal addresses in every notation", () => {
  const internal = "0.0.0.0 10.1.2.3 100.64.0.1 169.254.1.1 172.31.0.1 192.168.1.1 :: ::1 fd00::1 fe80::1";
  const wrapped = "::ffff:10.0.0.1 ::ffff:7f00:1 64:ff9b::a00:1";
  const outside = ["172.32.0.1", "198.51.100.1", "2001:db8::1", "::ffff:198.51.100.1", "64:ff9b::198.51.100.1"];
  expect([...`${internal} ${wrapped}`.split(" "), ...outside].filter((each) => !isInternal(each))).toEqual(outside);
});
