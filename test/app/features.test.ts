import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { postForm, uploadForm } from "../support/http.js";
import { connect, gather } from "../support/served-app.js";
import { until } from "../support/waiting.js";
import {
  PASSWORD,
  PNG,
  createComment,
  createPost,
  createPublication,
  createSite,
  onEachPlatformDatabase,
} from "./platform.js";

const REGISTER =
  "mutation ($input: RegisterInput!) { register(input: $input) { token user { email name } } }";
const LOGIN =
  "mutation ($email: String!, $password: String!) { login(email: $email, password: $password) { token user { email } } }";

onEachPlatformDatabase("the reference application", (type) => {
  let site, anonymous, admin, ann, bo;
  before(async () => {
    await (site = await createSite(type)).start();
    [anonymous, admin, ann, bo] = [
      site.as(),
      await site.registerAdmin(),
      await site.register("Ann"),
      await site.register("Bo"),
    ];
  });
  after(() => site.remove());

  it("trims e-mail addresses and compares them without case, also when two register at once", async () => {
    const inputs = [" Mixed@Example.com ", "mixed@EXAMPLE.com"].map((email) => ({
      email,
      name: " N ",
      password: PASSWORD,
    }));
    const answers = await Promise.all(inputs.map((input) => anonymous.run(REGISTER, { input })));
    assert.deepEqual(
      answers.flatMap(({ errors }) => errors?.[0].extensions.code ?? []),
      ["CONFLICT"],
    );
    assert.deepEqual(answers.find(({ data }) => data).data.register.user, {
      email: "mixed@example.com",
      name: "N",
    });
    const { token } = await anonymous.get(LOGIN, {
      email: "MIXED@example.com ",
      password: PASSWORD,
    });
    assert.deepEqual(await site.as(token).get("{ me { email } }"), { email: "mixed@example.com" });
  });

  it("refuses bad input with its cause", async () => {
    for (const bad of [
      { email: "nobody" },
      { email: "\ud800@example.com" },
      { name: "  " },
      { password: "short" },
    ]) {
      assert.equal(
        await anonymous.code(REGISTER, {
          input: { email: "new@example.com", name: "N", password: PASSWORD, ...bad },
        }),
        "BAD_USER_INPUT",
      );
    }
    const id = await createPost(ann);
    for (const input of ['title: ""', "title: null", "published: null", 'tags: ["\\u0000"]']) {
      assert.equal(
        await ann.code(`mutation { updatePost(id: ${id}, input: { ${input} }) { id } }`),
        "BAD_USER_INPUT",
        input,
      );
    }
    assert.equal(await anonymous.code(LOGIN, { email: "\0", password: "" }), "BAD_USER_INPUT");
  });

  it("trims and checks each input by the rules of its entity", async () => {
    const post = await createPost(ann);
    const comment = await createComment(ann, { postId: post });
    for (const [start, field, longest] of [
      ["updateProfile(input: {", "name", 100],
      ["updateProfile(input: {", "bio", 2000],
      ["createPublication(input: {", "name", 100],
      ['createPost(input: { content: "",', "title", 200],
      [`updatePost(id: ${post}, input: {`, "title", 200],
      [`createComment(input: { postId: ${post},`, "content", 10_000],
      [`updateComment(id: ${comment}, input: {`, "content", 10_000],
    ] as const) {
      const query = `mutation ($text: String!) { ${start} ${field}: $text }) { ${field} } }`;
      const text = "x".repeat(longest);
      assert.deepEqual(await ann.get(query, { text: ` ${text} ` }), { [field]: text });
      assert.equal(await ann.code(query, { text: `${text}x` }), "BAD_USER_INPUT", query);
    }
    const update = `mutation ($content: String) { updatePost(id: ${post}, input: { content: $content }) { published } }`;
    assert.deepEqual(await ann.get(update, { content: "" }), { published: true });
    assert.equal(await ann.code(update, { content: "x".repeat(200_001) }), "BAD_USER_INPUT");
  });

  it("answers a wrong password as it does an unknown address, and limits the attempts on one", async () => {
    const { email } = await site.register();
    const attempt = (address, password = "wrong") =>
      anonymous.run(LOGIN, { email: address, password });
    assert.deepEqual(await attempt(email), await attempt("unknown@example.com"));
    assert.deepEqual(
      await attempt("sample@example.invalid", ""),
      await attempt("unknown@example.com"),
    );
    await Promise.all(Array.from({ length: 9 }, () => attempt(email.toUpperCase())));
    assert.equal((await attempt(email, PASSWORD)).errors[0].extensions.code, "RATE_LIMITED");
  });

  it("returns the expected failures of a password change as data, and then ends other sessions", async () => {
    const account = await site.register();
    const change = (current, next) =>
      account.get(
        `mutation { changePassword(current: "${current}", next: "${next}") { __typename ... on Session { token } } }`,
      );
    assert.deepEqual(
      [await change("wrong", "another one"), await change(PASSWORD, PASSWORD)],
      [{ __typename: "WrongPassword" }, { __typename: "SamePassword" }],
    );
    const { token } = await change(PASSWORD, "another one");
    assert.deepEqual(
      [await account.code("{ me { id } }"), await site.as(token).code("{ me { id } }")],
      ["UNAUTHENTICATED", undefined],
    );
    assert.equal(
      await anonymous.code(LOGIN, { email: account.email, password: "another one" }),
      undefined,
    );
  });

  it("shuts a frozen account out at once, open sockets included", async () => {
    const account = await site.register();
    const socket = connect(site.url, account.headers);
    const { results } = gather(socket, "subscription { postAdded { id } }");
    await gather(socket, "{ me { id } }").ended;
    await admin.get(
      `mutation { updateAccount(id: ${account.id}, input: { frozen: true }) { id } }`,
    );
    assert.equal(await account.code("{ me { id } }"), "UNAUTHENTICATED");
    assert.equal(
      await anonymous.code(LOGIN, { email: account.email, password: PASSWORD }),
      "UNAUTHENTICATED",
    );
    await createPost(ann);
    assert.deepEqual([await socket.closed, results], [[4403, "UNAUTHENTICATED"], []]);
  });

  it("lets admins change roles and permissions, with effect on the next request, but not their own", async () => {
    const account = await site.register();
    const post = await createPost(ann, {
      publicationId: await createPublication(bo, ann, "Journal"),
      published: false,
    });
    const canSee = async () => (await account.get(`{ post(id: ${post}) { id } }`)) !== null;
    await admin.get(
      `mutation { createRole(input: { name: "reviewer", permissions: [] }) { name } updateAccount(id: ${account.id}, input: { roles: ["reviewer"] }) { id } }`,
    );
    assert.deepEqual(
      [await canSee(), await account.code("mutation { updateProfile(input: {}) { id } }")],
      [false, "FORBIDDEN"],
    );
    assert.deepEqual(
      await admin.get(
        'mutation { updateRole(id: "reviewer", input: { permissions: [MODERATE_POSTS] }) { permissions } }',
      ),
      { permissions: ["MODERATE_POSTS"] },
    );
    assert.equal(await canSee(), true);

    assert.equal(
      await admin.code(`mutation { updateAccount(id: ${admin.id}, input: { roles: [] }) { id } }`),
      "FORBIDDEN",
    );
    for (const field of [
      'deleteRole(id: "member")',
      'deleteRole(id: "writer")',
      'updateRole(id: "admin", input: { permissions: [] }) { name }',
    ]) {
      assert.equal(await admin.code(`mutation { ${field} }`), "CONFLICT", field);
    }
  });

  it("finds posts by author, tag and text, in order, and users and posts together", async () => {
    const author = await site.register("Needle worker");
    await createPost(author, { title: "B", tags: [" Knit ", "knit", "wool"] });
    await createPost(author, { title: "A", content: "a NEEDLE, 100%", tags: ["knit"] });
    await createPost(ann, { title: "C", tags: ["knit"] });
    const titles = async (args) =>
      (await anonymous.get(`{ posts(${args}) { nodes { title } } }`)).nodes
        .map(({ title }) => title)
        .join("");
    assert.equal(
      await titles(`filter: { authorId: { eq: ${author.id} } }, orderBy: { field: TITLE }`),
      "AB",
    );
    assert.equal(
      await titles('tag: "KNIT", orderBy: { field: CREATED_AT, direction: DESC }'),
      "CAB",
    );
    assert.deepEqual(
      [
        await titles('text: "needle", tag: "knit"'),
        await titles('text: "%"'),
        await titles('tag: "wool"'),
      ],
      ["A", "A", "B"],
    );
    assert.deepEqual(
      await anonymous.get(
        '{ search(query: "needle") { ... on User { name } ... on Post { title } } }',
      ),
      [{ name: "Needle worker" }, { title: "A" }],
    );
  });

  it("counts a like or a follow once and every view, however many arrive together", async () => {
    const [author, fan] = [await site.register(), bo];
    const id = await createPost(author);
    await createPost(author, { published: false });
    const comment = await createComment(ann, { postId: id });
    const marks = [
      `likePost(id: ${id})`,
      `likeComment(id: ${comment})`,
      `followUser(id: ${author.id})`,
    ];
    await Promise.all(
      [...marks, `viewPost(id: ${id})`].flatMap((it) =>
        Array.from({ length: 8 }, () => fan.get(`mutation { ${it} { id } }`)),
      ),
    );
    const query = `{ post(id: ${id}) { viewCount likeCount likedByMe comments { nodes { likeCount } } author { postCount followerCount followedByMe } } }`;
    const state = (n) => ({
      viewCount: 8,
      likeCount: n,
      likedByMe: n > 0,
      comments: { nodes: [{ likeCount: n }] },
      author: { postCount: 1, followerCount: n, followedByMe: n > 0 },
    });
    assert.deepEqual(await fan.get(query), state(1));
    for (const mark of marks) await fan.get(`mutation { un${mark} { id } }`);
    assert.deepEqual(await fan.get(query), state(0));
  });

  it("lets a writer who has left take a post down, but not put it back", async () => {
    const publicationId = await createPublication(ann, bo, "Left behind");
    const id = await createPost(bo, { publicationId, tags: ["می\u200cخواهم"] });
    await ann.get(
      `mutation { setMembership(publicationId: ${publicationId}, userId: ${bo.id}) { id } }`,
    );
    const update = (input) =>
      bo.code(`mutation { updatePost(id: ${id}, input: { ${input} }) { id } }`);
    assert.equal(await update('title: "Changed"'), "FORBIDDEN");
    assert.equal(await update("published: false"), undefined);
    assert.equal(await update("published: true"), "FORBIDDEN");
    assert.equal(await anonymous.get(`{ post(id: ${id}) { id } }`), null);
  });

  it("announces a draft once, however many requests publish it", async () => {
    const id = await createPost(ann, { published: false });
    const client = connect(site.url, ann.headers);
    try {
      const added = gather(client, "subscription { postAdded { id } }");
      const updated = gather(client, `subscription { postUpdated(id: "0${id}") { title } }`);
      const update = (input) =>
        ann.get(`mutation { updatePost(id: ${id}, input: { ${input} }) { id } }`);
      while (updated.results.length === 0) await update('title: "Draft"');
      await Promise.all(Array.from({ length: 8 }, () => update("published: true")));
      const last = await createPost(ann);
      await until(() => added.results.at(-1)?.data.postAdded.id === last);
      assert.deepEqual(
        added.results.map(({ data }) => data.postAdded.id),
        [id, last],
      );
    } finally {
      await client.stop();
    }
  });

  it("threads replies within one post, keeps them when their parent goes, and deletes all with the post", async () => {
    const [postId, elsewhere] = [await createPost(ann, { tags: ["gone"] }), await createPost(ann)];
    const parentId = await createComment(ann, { postId });
    const reply = await createComment(bo, { postId, parentId });
    await bo.get(`mutation { likePost(id: ${postId}) { id } likeComment(id: ${reply}) { id } }`);
    await assert.rejects(createComment(bo, { postId: elsewhere, parentId }), /another post/);
    const thread = `{ post(id: ${postId}) { commentCount comments(filter: { parentId: { isNull: true } }) { nodes { id replies { nodes { id } } } } } }`;
    assert.deepEqual(await anonymous.get(thread), {
      commentCount: 2,
      comments: { nodes: [{ id: parentId, replies: { nodes: [{ id: reply }] } }] },
    });
    await ann.get(`mutation { deleteComment(id: ${parentId}) }`);
    assert.deepEqual((await anonymous.get(thread)).comments.nodes, [
      { id: reply, replies: { nodes: [] } },
    ]);
    await ann.get(`mutation { deletePost(id: ${postId}) }`);
    assert.equal(await admin.get(`{ comment(id: ${reply}) { id } }`), null);
  });

  it("takes an avatar by its content, serves it as that alone, and removes the one before", async () => {
    const upload = (bytes, name, kind) =>
      postForm(
        site.url,
        uploadForm(
          "mutation ($file: Upload!) { uploadAvatar(file: $file) { avatarUrl } }",
          { file: null },
          { file: new File([bytes], name, { type: kind }) },
        ),
        ann.headers,
      );
    for (const bytes of [
      "<script>1</script>",
      '<svg xmlns="http://www.w3.org/2000/svg"/>',
      "",
      PNG.subarray(0, 9),
    ]) {
      assert.equal(
        (await upload(bytes, "a.png", "image/png")).errors[0].extensions.code,
        "BAD_USER_INPUT",
      );
    }
    const urls = [];
    for (const _ of [1, 2])
      urls.push(
        new URL(
          (await upload(PNG, "../a.html", "text/html")).data.uploadAvatar.avatarUrl,
          site.url,
        ),
      );
    const response = await fetch(urls[1]);
    assert.deepEqual(Buffer.from(await response.arrayBuffer()), PNG);
    assert.deepEqual(
      ["content-type", "x-content-type-options", "content-security-policy"].map((it) =>
        response.headers.get(it),
      ),
      ["image/png", "nosniff", "default-src 'none'; sandbox"],
    );
    for (const path of [urls[0], "/avatars/", "/avatars/..%2Fjwt-secret"])
      assert.equal((await fetch(new URL(path, site.url))).status, 404);
    assert.equal(readdirSync(join(site.env.DATA_DIR, "uploads")).length, 1);
  });
});
