import nock from "nock";
import { afterEach, expect, test } from "vitest";
import { UsageError } from "../../src/domain/errors.js";
import { readIssueAt } from "../../src/github/issue-url.js";
import { Redactor } from "../../src/log/redactor.js";

const PNG = Buffer.from("89504e470d0a1a0a", "hex");
const ISSUE = "/repos/acme/widgets/issues/7";
const asset = (id) => `https://github.com/user-attachments/assets/${id}`;
const anonymous = (origin) => nock(origin, { badheaders: ["authorization"] });
const read = (settings = {}, url = "https://github.com/acme/widgets/issues/7#issue-1") =>
  readIssueAt(url, { BOTFIX_GITHUB_API_URL: "https://api.github.com", ...settings }, new Redactor());

nock.disableNetConnect();
afterEach(() => nock.cleanAll());

function serve(issue, comments = [], api = nock("https://api.github.com")) {
  api
    .persist()
    .get(ISSUE)
    .reply(200, { number: 7, title: "Sums", user: { login: "reporter" }, ...issue });
  return api.get(`${ISSUE}/comments`).query(true).reply(200, comments);
}

test("an issue comes with the comments of its author and of those who can push", async () => {
  const comments = ["reporter", "maintainer", "triager", "stranger"].map((login, id) => ({
    id,
    user: { login },
    body: login,
  }));
  const api = serve(
    { body: null },
    comments,
    nock("https://api.github.com", { reqheaders: { authorization: "token a-token" } }),
  );
  for (const [login, permission] of Object.entries({ maintainer: "write", triager: "read", stranger: "none" })) {
    api.get(`/repos/acme/widgets/collaborators/${login}/permission`).reply(200, { permission });
  }
  expect(await read({ GITHUB_TOKEN: "a-token" })).toMatchObject({
    ...{ number: 7, title: "Sums", body: "" },
    comments: [{ body: "reporter" }, { body: "maintainer" }],
  });
});

test("an Enterprise Server's token does not go to github.com", async () => {
  serve({}, [], anonymous("https://api.github.com"));
  expect((await read({ BOTFIX_GITHUB_API_URL: "https://github.example/api/v3", GH_TOKEN: "a-token" })).title).toBe(
    "Sums",
  );
});

test.each([
  ["https://github.com/acme/widgets/pull/7", /expected a file, or a URL such as/],
  ["https://github.example/acme/widgets/issues/7", /set BOTFIX_GITHUB_API_URL to https:\/\/github.example\/api\/v3/],
  ["https://github.com/acme/widgets/issues/7", /cannot read acme\/widgets#7.*set GITHUB_TOKEN/],
])("%s is a mistake with a remedy", async (url, remedy) => {
  nock("https://api.github.com").get(ISSUE).reply(404, { message: "Not Found" });
  const reading = read({}, url);
  await expect(reading).rejects.toThrow(UsageError);
  await expect(reading).rejects.toThrow(remedy);
});

test("images come from GitHub's attachments alone, without the token, and private ones by their signed address", async () => {
  const id = "0f8fad5b-d9cb-469f-a165-70867728950e";
  const signed = `/1/2-${id}.png?jwt=signature`;
  const body = `![a](${asset("public")}) <img src="${asset(id)}"> ![b](https://elsewhere.example/b.png) <!-- ${asset("hidden")} -->`;
  serve({ body, body_html: `<img src="https://private-user-images.githubusercontent.com${signed}">` });
  const location = "https://user-images.githubusercontent.com/1/a.png";
  anonymous("https://github.com").get("/user-attachments/assets/public").reply(302, "", { location });
  anonymous("https://user-images.githubusercontent.com").get("/1/a.png").reply(200, PNG);
  anonymous("https://private-user-images.githubusercontent.com").get(signed).reply(200, PNG);
  const unasked = [
    nock("https://elsewhere.example").get("/b.png").reply(200, PNG),
    nock("https://github.com").get("/user-attachments/assets/hidden").reply(200, PNG),
  ];
  const image = { mediaType: "image/png", base64: PNG.toString("base64") };
  expect((await read({ GITHUB_TOKEN: "a-token" })).images).toEqual([image, image]);
  expect(unasked.map((scope) => scope.isDone())).toEqual([false, false]);
});

test("an attachment that is too large, is no image, or redirects away from GitHub is left out", async () => {
  serve({ body: ["large", "video", "away"].map(asset).join("\n") });
  const site = nock("https://github.com/user-attachments/assets");
  site.get("/large").reply(200, Buffer.concat([PNG, Buffer.alloc(4_000_000)]));
  site.get("/video").reply(200, "not an image", { "content-type": "image/png" });
  site.get("/away").reply(302, "", { location: "https://elsewhere.example/b.png" });
  const elsewhere = nock("https://elsewhere.example").get("/b.png").reply(200, PNG);
  expect([(await read()).images, site.isDone(), elsewhere.isDone()]).toEqual([[], true, false]);
});
