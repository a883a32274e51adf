// A real OpenID provider, which insists on PKCE. Its own pages take any name and password.
//   node provider.js REDIRECT_URI
import http from "node:http";
import Provider from "oidc-provider";

setTimeout(() => process.exit(1), 120_000);

const server = http.createServer().listen(0, "127.0.0.1", () => {
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const provider = new Provider(issuer, {
    clients: [{ client_id: "ours", client_secret: "a+b/c:d", redirect_uris: [process.argv[2]] }],
    pkce: { required: () => true },
    claims: { openid: ["sub"], email: ["email", "email_verified"], profile: ["name"] },
    findAccount: (_context, sub) => ({
      accountId: sub,
      claims: () => ({ sub, email: `${sub}@example.com`, email_verified: true, name: sub }),
    }),
  });
  server.on("request", provider.callback());
  console.log(`Listening at ${issuer}`);
});
