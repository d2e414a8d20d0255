import assert from "node:assert/strict";
import { buildClientSchema, getIntrospectionQuery } from "graphql";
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

const CALLERS = ["anonymous", "owner", "other", "editor", "admin", "muted"];
const LETTERS = {
  UNAUTHENTICATED: "U",
  FORBIDDEN: "F",
  NOT_FOUND: "N",
  BAD_USER_INPUT: "B",
  NOT_SUPPORTED: "S",
};

// One letter for each caller, in the order above: "." succeeds, "-" finds nothing, and the rest are
// errors. The owner's post and draft are in the editor's publication; "other" edits another one.
const TABLE = [
  ["- . . . . .", "{ me { id } }"],
  [". . . . . .", "{ user(id: $owner) { name } }"],
  ["U . F F . F", "{ user(id: $owner) { email } }"],
  ["U . F F . F", "{ user(id: $owner) { frozen muted roles { name } } }"],
  [". . . . . .", "{ users { nodes { id } } }"],
  [". . . . . .", "{ post(id: $post) { id } }"],
  ["- . - . . -", "{ post(id: $draft) { id } }"],
  ["- . - . . -", "{ posts(filter: { id: { eq: $draft } }) { nodes { id } } }"],
  ["- . - . . -", '{ posts(tag: "unseen") { nodes { id } } }'],
  ["- . - . . -", '{ search(query: "UNSEEN") { __typename } }'],
  [
    "- . - . . -",
    "{ user(id: $owner) { posts(filter: { id: { eq: $draft } }) { nodes { id } } } }",
  ],
  [
    "- . - . . -",
    "{ publication(id: $publication) { posts(filter: { published: { eq: false } }) { totalCount } } }",
  ],
  [". . . . . .", "{ publications { nodes { members { role } } } }"],
  ["- . - . . -", "{ comment(id: $draftComment) { id } }"],
  ["- . - . . -", "{ comments(filter: { postId: { eq: $draft } }) { totalCount } }"],
  ["U F F F . F", '{ role(id: "editor") { permissions } }'],
  ["U F F F . F", "{ roles { nodes { name } } }"],
  [
    ". . . . . .",
    `mutation { register(input: { email: "$name@example.com", name: "N", password: "${PASSWORD}" }) { user { email } } }`,
  ],
  [
    ". . . . . .",
    `mutation { login(email: "account1@example.com", password: "${PASSWORD}") { user { email } } }`,
  ],
  [
    "U . . . . .",
    'mutation { changePassword(current: "wrong", next: "long enough") { __typename } }',
  ],
  ["U . . . . F", 'mutation { updateProfile(input: { bio: "B" }) { id } }'],
  ["U F F F . F", "mutation { updateAccount(id: $owner, input: { muted: false }) { id } }"],
  ["U . . . . F", "mutation ($file: Upload!) { uploadAvatar(file: $file) { id } }"],
  ["U S S S S F", "mutation { startAvatarUpload(size: 1) { url } }"],
  ["U N N N N F", "mutation { finishAvatarUpload { id } }"],
  ["U B . . . F", "mutation { followUser(id: $owner) { id } }"],
  ["U . . . . F", "mutation { unfollowUser(id: $owner) { id } }"],
  ["U . . . . F", 'mutation { createPost(input: { title: "T", content: "" }) { id } }'],
  [
    "U . F . . F",
    'mutation { createPost(input: { title: "T", content: "", published: true, publicationId: $publication }) { id } }',
  ],
  ["U . F F . F", 'mutation { updatePost(id: $post, input: { title: "T" }) { id } }'],
  ["U . N F . F", 'mutation { updatePost(id: $draft, input: { content: "C" }) { id } }'],
  ["U . F F . F", "mutation { deletePost(id: $newPost) }"],
  [
    "U F F . . F",
    'mutation { moderatePost(publicationId: $publication, id: $draft, input: { content: "C" }) { id } }',
  ],
  [
    "U F F F F F",
    'mutation { moderatePost(publicationId: $elsewhere, id: $post, input: { content: "C" }) { id } }',
  ],
  ["U F F . . F", "mutation { removePost(publicationId: $publication, id: $newPost) }"],
  ["U F F F F F", "mutation { removePost(publicationId: $elsewhere, id: $post) }"],
  [". . . . . .", "mutation { viewPost(id: $post) { id } }"],
  ["N . N . . N", "mutation { viewPost(id: $draft) { id } }"],
  ["U . . . . F", "mutation { likePost(id: $post) { id } }"],
  ["U . N . . F", "mutation { likePost(id: $draft) { id } }"],
  ["U . N . . F", "mutation { unlikePost(id: $draft) { id } }"],
  ["U . . . . F", 'mutation { createComment(input: { postId: $post, content: "C" }) { id } }'],
  ["U . B . . F", 'mutation { createComment(input: { postId: $draft, content: "C" }) { id } }'],
  ["U . F F . F", 'mutation { updateComment(id: $newComment, input: { content: "C" }) { id } }'],
  ["U . F F . F", "mutation { deleteComment(id: $newComment) }"],
  ["U . N . . F", "mutation { likeComment(id: $draftComment) { id } }"],
  ["U . N . . F", "mutation { unlikeComment(id: $draftComment) { id } }"],
  ["U . . . . F", 'mutation { createPublication(input: { name: "$name" }) { id } }'],
  [
    "U F F . . F",
    'mutation { updatePublication(id: $publication, input: { name: "$name" }) { id } }',
  ],
  [
    "U F F . . F",
    'mutation { setMembership(publicationId: $publication, userId: $owner, role: "writer") { id } }',
  ],
  ["U F F F . F", 'mutation { createRole(input: { name: "guest", permissions: [] }) { name } }'],
  ["U F F F . F", 'mutation { updateRole(id: "guest", input: { permissions: [WRITE] }) { name } }'],
  ["U F F F . F", 'mutation { deleteRole(id: "guest") }'],
];
const SUBSCRIPTIONS = ["postAdded", "postUpdated", "commentAdded"];

function isEmpty(value) {
  return (
    value === null ||
    value === 0 ||
    (typeof value === "object" && Object.values(value).every(isEmpty))
  );
}

onEachPlatformDatabase("the reference application's access rules", (type) => {
  const callers: any = {};
  let site, values;
  let names = 0;

  before(async () => {
    await (site = await createSite(type)).start();
    for (const name of ["owner", "other", "editor", "muted"]) callers[name] = await site.register();
    Object.assign(callers, { anonymous: site.as(), admin: await site.registerAdmin() });
    const { owner, other, editor, admin, muted } = callers;
    await admin.get(`mutation { updateAccount(id: ${muted.id}, input: { muted: true }) { id } }`);
    const publicationId = await createPublication(editor, owner, "Ours");
    const [post, draft] = [
      await createPost(owner, { publicationId }),
      await createPost(owner, {
        publicationId,
        published: false,
        title: "Unseen",
        tags: ["unseen"],
      }),
    ];
    values = {
      post,
      draft,
      owner: owner.id,
      publication: publicationId,
      elsewhere: await createPublication(other, owner, "Theirs"),
      draftComment: await createComment(owner, { postId: draft }),
      newPost: () => createPost(owner, { publicationId }),
      newComment: () => createComment(owner, { postId: post }),
      name: () => `name${++names}`,
    };
  });
  after(() => site.remove());

  async function outcome(caller, template) {
    let query = template;
    for (const [, name] of template.matchAll(/\$(\w+)/g)) {
      if (values[name])
        query = query.replace(
          `$${name}`,
          typeof values[name] === "function" ? await values[name]() : values[name],
        );
    }
    const { data, errors } = query.includes("Upload!")
      ? await postForm(site.url, uploadForm(query, { file: null }, { file: PNG }), caller.headers)
      : await caller.run(query);
    if (errors) return LETTERS[errors[0].extensions.code] ?? JSON.stringify(errors);
    return isEmpty(data) ? "-" : ".";
  }

  for (const [expected, template] of TABLE) {
    it(`${expected}  ${template}`, async () => {
      const outcomes = [];
      for (const name of CALLERS) outcomes.push(await outcome(callers[name], template));
      assert.equal(outcomes.join(" "), expected);
    });
  }

  it("are listed here for every operation", async () => {
    const schema = buildClientSchema((await site.as().run(getIntrospectionQuery())).data);
    const operations = [
      schema.getQueryType(),
      schema.getMutationType(),
      schema.getSubscriptionType(),
    ].flatMap((it) => Object.keys(it.getFields()));
    assert.deepEqual(
      new Set([...TABLE.map(([, query]) => /\{ (\w+)/.exec(query)[1]), ...SUBSCRIPTIONS]),
      new Set(operations),
    );
  });

  it("send a draft's events only to those who may edit it now, over WebSocket", async () => {
    const { owner, editor, admin } = callers;
    const id = await createPost(owner, { publicationId: values.publication, published: false });
    const sockets = CALLERS.map((name) => connect(site.url, callers[name].headers));
    const streams = sockets.map((socket) =>
      [
        "postAdded { title }",
        `postUpdated(id: ${id}) { title }`,
        `commentAdded(postId: ${id}) { title: content }`,
      ].map((it) => gather(socket, `subscription { event: ${it} }`)),
    );
    const seen = (at) =>
      streams[at].map(({ results }) =>
        results.map(({ data, errors }) => errors ?? data.event.title).join(),
      );
    // A query on the same socket shows that the subscriptions before it have been taken in.
    const settle = () =>
      Promise.all(
        sockets.map(
          (socket) => gather(socket, "{ posts { totalCount } comments { totalCount } }").ended,
        ),
      );
    const change = async (title, published) => {
      await owner.get(
        `mutation { updatePost(id: ${id}, input: { title: "${title}", published: ${published} }) { id } }`,
      );
      await createComment(owner, { postId: id, content: title });
      await until(() => seen(1)[2].endsWith(title));
      await settle();
    };
    await settle();
    await createPost(owner, { published: false });
    await change("draft", false);
    await admin.get(
      `mutation { setMembership(publicationId: ${values.publication}, userId: ${editor.id}) { id } }`,
    );
    await change("later", false);
    await change("public", true);
    await until(() => CALLERS.every((_, at) => seen(at).every((it) => it.endsWith("public"))));
    await Promise.all(sockets.map((socket) => socket.stop()));

    const expected = {
      owner: "draft,later,public",
      admin: "draft,later,public",
      editor: "draft,public",
    };
    CALLERS.forEach((name, at) =>
      assert.deepEqual(seen(at), ["public", ...Array(2).fill(expected[name] ?? "public")], name),
    );
  });
});
