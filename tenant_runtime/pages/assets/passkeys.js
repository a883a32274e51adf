// Shows the passkey forms where the browser can use them, and has it answer the challenge.
for (const form of document.querySelectorAll("form[data-passkey]")) {
  if (!window.PublicKeyCredential?.parseRequestOptionsFromJSON) continue;
  form.hidden = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const alert = form.querySelector("[role=alert]");
    alert.hidden = true;
    try {
      form.elements.credential.value = JSON.stringify(await answer(form.dataset.passkey));
      form.submit();
    } catch (error) {
      alert.textContent = explain(error);
      alert.hidden = false;
    }
  });
}

async function answer(ceremony) {
  const reply = await fetch(`/auth/passkeys/${ceremony}/options`, { method: "POST" });
  const options = await reply.json();
  if (!reply.ok) throw new Error(options.error_description);
  return ceremony === "register"
    ? navigator.credentials.create({ publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(options) })
    : navigator.credentials.get({ publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(options) });
}

function explain(error) {
  if (error.name === "NotAllowedError") return "No passkey was used. You can try again.";
  if (error.name === "InvalidStateError") return "This device has a passkey for your account already.";
  return error.message;
}
