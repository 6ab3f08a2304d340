// The reference for the intake: Probot's own middleware, with a handler that does nothing and no log.
import { createServer } from "node:http";
import { createNodeMiddleware, Probot } from "probot";

const { APP_ID, PRIVATE_KEY, WEBHOOK_SECRET } = process.env;
const probot = new Probot({ appId: APP_ID, privateKey: PRIVATE_KEY, secret: WEBHOOK_SECRET, logLevel: "fatal" });
const server = createServer(await createNodeMiddleware((app) => app.on("issues.labeled", () => {}), { probot }));
server.listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}/api/github/webhooks`));
