import { Authenticated, HasPermission, HasRole } from "resolvent/directives";
import {
  assertStartFails,
  describeUnderBoth,
  forbidden,
  refused,
  unauthenticated,
} from "../visitors/executors.js";
import { OK, answering, serve } from "./serve.js";

const withRoles = (...roles) => ({ id: 1, roles });

describeUnderBoth("@authenticated and @hasRole", (start) => {
  it("@authenticated admits any user, and nobody anonymous", async () => {
    const client = await start(serve([Authenticated], "it: String @authenticated", answering));
    await client.expect("{ it }", refused("it", unauthenticated));
    await client.as({ id: 0 }).expect("{ it }", OK);
  });

  it("@hasRole needs a user with every role that is written", async () => {
    const client = await start(
      serve([HasRole], 'it: String @hasRole(role: "a") @hasRole(role: "b")', answering),
    );
    await client.expect("{ it }", refused("it", unauthenticated));
    for (const user of [{ id: 1 }, withRoles("a"), withRoles("b"), { id: 1, roles: "ab" }]) {
      await client.as(user).expect("{ it }", refused("it"));
    }
    await client.as(withRoles("b", "a")).expect("{ it }", OK);
  });

  for (const guard of [
    "@authenticated",
    '@hasRole(role: "a")',
    '@hasPermission(permission: "p")',
  ]) {
    it(`${guard} guards an argument, input field or input object once it is sent`, async () => {
      const client = await start(
        serve(
          [Authenticated, HasRole, new HasPermission({ permissions: { a: ["p"] } })],
          `it(n: Int ${guard}, open: Open): String`,
          answering,
          `input Open { n: Int ${guard}, shut: [Shut] } input Shut ${guard} { n: Int }`,
        ),
      );
      await client.expect("{ it(open: { shut: [] }) }", OK);
      for (const args of ["n: 1", "open: { n: 1 }", "open: { shut: [{}] }"]) {
        await client.expect(`{ it(${args}) }`, refused("it", unauthenticated));
        await client.as(withRoles("a")).expect(`{ it(${args}) }`, OK);
      }
    });
  }
});

describeUnderBoth("@hasPermission", (start) => {
  const policy = new HasPermission({
    permissions: { admin: ["edit"], editor: ["edit"], reader: ["read"] },
    rolesIn: async (team, user) => (user.teams?.includes(team) ? ["editor"] : undefined),
  });
  const guard = (domainArg) => `@hasPermission(permission: "edit", domainArg: "${domainArg}")`;
  const editor = { id: 1, teams: ["1", "2"] };
  const asEditor = async (fields, types, methods = answering) =>
    (await start(serve([policy], fields, methods, types))).as(editor);

  it("looks up the user's roles in a table", async () => {
    const client = await start(
      serve([policy], 'it: String @hasPermission(permission: "edit")', answering),
    );
    await client.as(withRoles("reader", "admin")).expect("{ it }", OK);
    await client.as(withRoles("reader", "constructor")).expect("{ it }", refused("it"));
    await client.as(editor).expect("{ it }", refused("it"));
  });

  it("asks an asynchronous function with the role, domain and context", async () => {
    const permissions = async (role, domain, { tenant }) =>
      `${role} ${domain} ${tenant}` === "a 1 t" ? ["edit"] : [];
    const client = await start(
      serve(
        [new HasPermission({ permissions })],
        `it(team: Int): String ${guard("team")}`,
        answering,
      ),
      { tenant: "t" },
    );
    await client.as(withRoles("a")).expect("{ it(team: 1) }", OK);
    await client.as(withRoles("a")).expect("{ it(team: 2) }", refused("it"));
  });

  it("needs the permission in each domain of a list, and refuses a missing one even to an admin", async () => {
    const client = await asEditor(`it(teams: [ID]): String ${guard("teams")}`);
    await client.expect("{ it(teams: [1, 2]) }", OK);
    await client.expect("{ it(teams: [1, 3]) }", refused("it"));
    const admin = client.as(withRoles("admin"));
    await admin.expect("{ it(teams: [3]) }", OK);
    for (const args of ["", "(teams: null)", "(teams: [])", "(teams: [1, null])", '(teams: "")']) {
      await admin.expect(`{ it${args} }`, refused("it"));
    }
  });

  for (const path of ["team", "input.team"]) {
    it(`finds the input field "${path}"`, async () => {
      const client = await asEditor(
        `it(input: In): String ${guard(path)}`,
        "input In { team: ID }",
      );
      await client.expect("{ it(input: { team: 1 }) }", OK);
      await client.expect("{ it(input: { team: 3 }) }", refused("it"));
      await client.expect("{ it(input: {}) }", refused("it"));
    });
  }

  it("takes the domain from the parent", async () => {
    const client = await asEditor(
      "it: [Team]",
      `type Team { plan: String ${guard("parent.id")} }`,
      {
        it: () => [
          { id: 1, plan: "a" },
          { id: 2n, plan: "b" },
          { id: 3, plan: "c" },
        ],
      },
    );
    await client.expect("{ it { plan } }", {
      data: { it: [{ plan: "a" }, { plan: "b" }, { plan: null }] },
      errors: [forbidden("it", 2, "plan")],
    });
  });

  it("judges a nested input object by its own domain, not only by the one around it", async () => {
    const client = await asEditor(
      "it(team: ID, task: Task): String",
      `input Task ${guard("team")} { team: ID, sub: Task }`,
    );
    await client.expect("{ it(task: { team: 1, sub: { team: 2 } }) }", OK);
    await client.expect("{ it(task: { team: 1, sub: { team: 3 } }) }", refused("it"));
    await client.expect("{ it(team: 1, task: { team: 3 }) }", refused("it"));
  });

  it("judges each item of a guarded list by its own domain", async () => {
    const client = await asEditor(
      "it(plan: Plan): String",
      `input Plan { team: ID, tasks: [Task] ${guard("team")} } input Task { team: ID }`,
    );
    await client.expect("{ it(plan: { team: 1, tasks: [{ team: 2 }] }) }", OK);
    await client.expect(
      "{ it(plan: { team: 1, tasks: [{ team: 2 }, { team: 3 }] }) }",
      refused("it"),
    );
  });

  it("reports at start-up a domain that is no argument, or that the policy would ignore", async () => {
    await assertStartFails(
      serve([policy], `it(team: ID): String ${guard("taem")}`, answering),
      /domainArg "taem" is no argument of "it"/,
    );
    await assertStartFails(
      serve(
        [new HasPermission({ permissions: {} })],
        `it(team: ID): String ${guard("team")}`,
        answering,
      ),
      /would ignore the domain/,
    );
  });
});
