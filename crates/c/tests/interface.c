/* Every function and constant of the header against the library. The argument names the device. */

#undef NDEBUG
#include <assert.h>
#include <dedge.h>
#include <dirent.h>
#include <math.h>
#include <string.h>

#define OK(call) assert((call) == DEDGE_OK)
#define FAILS(call, status, phrase) assert((call) == (status) && strstr(dedge_last_error(), phrase))

static const uint32_t TRIANGLES[] = {0, 1, 3, 0, 3, 2, 4, 6, 7, 4, 7, 5, 0, 4, 5, 0, 5, 1,
                                     2, 3, 7, 2, 7, 6, 0, 2, 6, 0, 6, 4, 1, 5, 7, 1, 7, 3};

static void corners(float low, float high, float *vertices) {
    for (int i = 0; i < 24; i++) vertices[i] = (i / 3) & (4 >> i % 3) ? high : low;
}

/* A cube, with only its first triangles. */
static dedge_mesh *cube(float low, float high, size_t triangles) {
    float vertices[24];
    dedge_mesh *mesh;
    corners(low, high, vertices);
    OK(dedge_mesh_from_floats(vertices, 8, TRIANGLES, triangles, &mesh));
    return mesh;
}

/* Frees the solid. */
static double volume(dedge_solid *solid) {
    dedge_mass mass;
    OK(dedge_measure(solid, &mass));
    dedge_solid_free(solid);
    return mass.volume;
}

static int threads_of_process(void) {
    int count = -2;
    DIR *tasks = opendir("/proc/self/task");
    while (readdir(tasks)) count++;
    closedir(tasks);
    return count;
}

static void operations_and_measures(dedge_engine *engine) {
    dedge_mesh *meshes[] = {cube(0, 2, 12), cube(1, 4, 12)}, *mesh;
    dedge_solid *solids[2], *result;
    OK(dedge_import(engine, meshes, 2, NULL, solids));
    const int32_t operations[] = {DEDGE_INTERSECT, DEDGE_UNION, DEDGE_SUBTRACT, DEDGE_XOR};
    const double volumes[] = {1, 34, 7, 33};
    for (int i = 0; i < 4; i++) {
        OK(dedge_apply(operations[i], solids, 2, &result));
        assert(!dedge_solid_warning(result, 0) && volume(result) == volumes[i]);
    }

    const double points[] = {1, 1, 1, 2, 1, 1, 3, 1, 1}, rows[] = {3, 0, 0, 0.1, 0, 1, 0, 0, 0, 0, 1, 5};
    int8_t at[3];
    OK(dedge_locate(solids[0], points, 3, at));
    assert(at[0] == DEDGE_INSIDE && at[1] == DEDGE_BOUNDARY && at[2] == DEDGE_OUTSIDE);

    dedge_mass mass;
    OK(dedge_transform(solids[0], rows, &result));
    OK(dedge_measure(result, &mass));
    assert(fabs(mass.area - 56) < 1e-6 && mass.centroid[2] == 6 && fabs(mass.inertia[0][0] - 16) < 1e-6);
    for (uint32_t flags = 0; flags <= (DEDGE_EXPORT_FLOATS | DEDGE_EXPORT_UNCHECKED); flags++) {
        size_t vertices, triangles;
        OK(dedge_export(result, flags, &mesh));
        const double x = dedge_mesh_vertices(mesh, &vertices)[0];
        assert(dedge_mesh_triangles(mesh, &triangles) && vertices == 8 && triangles == 12);
        assert((x == (float)x) == !!(flags & DEDGE_EXPORT_FLOATS) && !dedge_mesh_warning(mesh, 0));
        dedge_mesh_free(mesh);
    }
    dedge_solid_free(result);
    for (int i = 0; i < 2; i++) dedge_mesh_free(meshes[i]), dedge_solid_free(solids[i]);
}

static void options_and_warnings(dedge_engine *engine) {
    dedge_mesh *meshes[] = {cube(0, 2, 12), cube(0, 2, 11)}, *nested;
    dedge_solid *solids[2], *result;
    FAILS(dedge_import(engine, meshes, 2, NULL, solids), DEDGE_NOT_CLOSED, "mesh 1: the mesh is not closed");
    assert(!solids[0] && !solids[1]);
    OK(dedge_import(engine, meshes + 1, 1, &(dedge_import_options){.flags = DEDGE_IMPORT_FILL_HOLES}, solids));
    assert(strstr(dedge_solid_warning(solids[0], 0), "1 hole") && !dedge_solid_warning(solids[0], 1));
    assert(volume(solids[0]) == 8);

    dedge_mesh_free(meshes[1]);
    meshes[1] = cube(0.001f, 2, 12);
    for (int i = 0; i < 2; i++) {
        OK(dedge_import(engine, meshes, 2, &(dedge_import_options){DEDGE_IMPORT_FLUSH, 0, 0.01 * i}, solids));
        OK(dedge_apply(DEDGE_SUBTRACT, solids, 2, &result));
        assert((volume(result) == 0) == i);
        dedge_solid_free(solids[0]), dedge_solid_free(solids[1]);
    }

    float vertices[48];
    uint32_t triangles[72];
    corners(0, 3, vertices), corners(1, 2, vertices + 24);
    for (int i = 0; i < 72; i++) triangles[i] = TRIANGLES[i % 36] + 8 * (i / 36);
    OK(dedge_mesh_from_floats(vertices, 16, triangles, 24, &nested));
    const uint32_t flags[] = {DEDGE_IMPORT_EVEN_ODD, 0, DEDGE_IMPORT_UNCHECKED};
    for (int i = 0; i < 3; i++) {
        OK(dedge_import(engine, &nested, 1, &(dedge_import_options){.flags = flags[i]}, solids));
        assert(volume(solids[0]) == 26 + i);
    }
    dedge_mesh_free(nested), dedge_mesh_free(meshes[0]), dedge_mesh_free(meshes[1]);
}

static void bad_arguments(dedge_engine *engine) {
    const dedge_status invalid = DEDGE_INVALID_ARGUMENT;
    const double vertices[9] = {0}, nan[12] = {NAN};
    dedge_mesh *meshes[] = {cube(0, 2, 12), NULL}, *mesh;
    dedge_solid *solids[2], *result;
    dedge_engine *other;
    size_t count;

    FAILS(dedge_engine_new("no such adapter", 0, &other), DEDGE_NO_ADAPTER, "no GPU adapter");
    FAILS(dedge_engine_new(NULL, (size_t)-1, &other), DEDGE_TOO_LARGE, "threads");
    FAILS(dedge_engine_new(NULL, 0, NULL), invalid, "`engine` is NULL");
    FAILS(dedge_mesh_from_doubles(vertices, 3, TRIANGLES, 1, &mesh), invalid, "index 3 is out of range");
    FAILS(dedge_mesh_from_doubles(nan, 4, TRIANGLES, 1, &mesh), invalid, "not a finite number");
    FAILS(dedge_mesh_from_doubles(NULL, 3, TRIANGLES, 1, &mesh), invalid, "`vertices` is NULL");
    FAILS(dedge_mesh_from_doubles(vertices, (size_t)-1, NULL, 0, &mesh), invalid, "count");
    FAILS(dedge_import(engine, meshes, 2, NULL, solids), invalid, "`meshes[1]` is NULL");
    FAILS(dedge_import(engine, meshes, 1, &(dedge_import_options){.flags = 16}, solids), invalid, "0x10");
    FAILS(dedge_import(engine, meshes, 1, &(dedge_import_options){.weld = NAN}, solids), invalid, "`weld`");
    FAILS(dedge_import(engine, meshes, 1, &(dedge_import_options){.flush = 0.1}, solids), invalid, "`flush`");
    assert(!other && !mesh && !solids[0]);
    dedge_mesh_vertices(NULL, &count);
    assert(count == 0);

    OK(dedge_engine_new(NULL, 1, &other));
    OK(dedge_import(engine, meshes, 1, NULL, solids));
    OK(dedge_import(other, meshes, 1, NULL, solids + 1));
    dedge_engine_free(other);
    FAILS(dedge_apply(DEDGE_UNION, solids, 2, &result), invalid, "another engine");
    FAILS(dedge_apply(DEDGE_UNION, NULL, 0, &result), invalid, "at least one operand");
    FAILS(dedge_apply(9, solids, 1, &result), invalid, "operation 9");
    FAILS(dedge_transform(solids[0], nan, &result), invalid, "finite");
    FAILS(dedge_export(NULL, 0, &mesh), invalid, "`solid` is NULL");
    assert(volume(solids[0]) == 8 && volume(solids[1]) == 8);
    dedge_mesh_free(meshes[0]), dedge_mesh_free(NULL), dedge_solid_free(NULL), dedge_engine_free(NULL);
}

int main(int argc, char **argv) {
    dedge_engine *engine;
    assert(argc == 2 && !*dedge_last_error());
    OK(dedge_engine_new(argv[1], 3, &engine));
    operations_and_measures(engine);
    options_and_warnings(engine);
    /* A GPU's driver has threads too. */
    assert(strcmp(argv[1], "cpu") != 0 || threads_of_process() == 1 + 3);
    bad_arguments(engine);
    dedge_engine_free(engine);
    return 0;
}
