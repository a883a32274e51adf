import re

from router.routes import routes


async def test_the_document_describes_every_route(server):
    reply = await server.http.get("/openapi.json")
    paths, schemas = reply.ok()["paths"], reply.json["components"]["schemas"]
    operations = [paths[route.path][route.method.lower()] for route in routes]
    assert all(operation["summary"] for operation in operations)
    assert len({operation["operationId"] for operation in operations}) == len(operations)
    assert set(re.findall(r'"\$ref":"([^"]+)"', reply.text)) <= {
        f"#/components/schemas/{name}" for name in schemas
    }

    creating = paths["/admin/users"]["post"]
    assert creating["security"] == [{"api_key": []}, {"access_token": []}]
    assert "users:write" in creating["description"]
    assert "201" in creating["responses"]
    assert schemas["NewUser"]["required"] == ["email"]

    sending = paths["/v1/events"]["post"]["requestBody"]["content"]["application/json"]["schema"]
    assert {"$ref": "#/components/schemas/NewEvent"} in sending["anyOf"]
