// SPDX-License-Identifier: GPL-2.0-or-later

#include "ns3/dmimo-compat.h"
#include "ns3/dmimo-link-model.h"

#include "ns3/abort.h"
#include "ns3/boolean.h"
#include "ns3/double.h"
#include "ns3/isotropic-antenna-model.h"
#include "ns3/matrix-based-channel-model.h"
#include "ns3/object-factory.h"
#include "ns3/pointer.h"
#include "ns3/uinteger.h"
#include "ns3/uniform-planar-array.h"

#include <algorithm>
#include <map>

namespace ns3::dmimo::detail
{

/// Takes a link's taps from one of ns-3's MatrixBasedChannelModels, with one element at each end.
class MatrixLinkModel : public LinkModel
{
  public:
    static TypeId GetTypeId();

    void GetTaps(const RadioLink& link, std::vector<LinkTap>& taps) override;

    bool HasPathLoss() const override
    {
        return m_hasPathLoss;
    }

  private:
    using Model = MatrixBasedChannelModel;

    /// A link's latest matrix, and where the ends of its parameters stood when it was made.
    struct Drawn
    {
        Ptr<const Model::ChannelMatrix> matrix;
        Vector departure;
        Vector arrival;
    };

    Ptr<PhasedArrayModel> GetElement(uint32_t node);

    Ptr<Object> m_model;
    bool m_hasPathLoss{false};
    std::map<uint32_t, Ptr<PhasedArrayModel>> m_elements; ///< by node
    std::map<uint64_t, Drawn> m_drawn;                    ///< by pair of nodes
};

NS_OBJECT_ENSURE_REGISTERED(MatrixLinkModel);

TypeId
MatrixLinkModel::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::MatrixLinkModel")
            .SetParent<LinkModel>()
            .SetGroupName("Dmimo")
            .AddConstructor<MatrixLinkModel>()
            .AddAttribute("Model",
                          "The MatrixBasedChannelModel, such as a ThreeGppChannelModel",
                          PointerValue(),
                          MakePointerAccessor(&MatrixLinkModel::m_model),
                          MakePointerChecker<Object>())
            .AddAttribute("HasPathLoss",
                          "Whether its matrices include the path loss, as a ray tracer's do",
                          BooleanValue(false),
                          MakeBooleanAccessor(&MatrixLinkModel::m_hasPathLoss),
                          MakeBooleanChecker());
    return tid;
}

Ptr<PhasedArrayModel>
MatrixLinkModel::GetElement(uint32_t node)
{
    Ptr<PhasedArrayModel>& element = m_elements[node];
    if (!element)
    {
        element = CreateObjectWithAttributes<UniformPlanarArray>(
            "NumColumns",
            UintegerValue(1),
            "NumRows",
            UintegerValue(1),
            "AntennaElement",
            PointerValue(CreateObject<IsotropicAntennaModel>()));
    }
    return element;
}

void
MatrixLinkModel::GetTaps(const RadioLink& link, std::vector<LinkTap>& taps)
{
    const auto model = DynamicCast<Model>(m_model);
    NS_ABORT_MSG_UNLESS(model, "A MatrixLinkModel's Model must be a MatrixBasedChannelModel");
    const LinkTap direct = link.GetDirectTap();
    if (link.from.node == link.to.node || (direct.delayS == 0 && !m_hasPathLoss))
    {
        taps.push_back(direct); // ns-3's models need two nodes, and a direction between them
        return;
    }
    const auto matrix = model->GetChannel(link.from.mobility,
                                          link.to.mobility,
                                          GetElement(link.from.node),
                                          GetElement(link.to.node));
    const auto parameters = model->GetParams(link.from.mobility, link.to.mobility);
    const bool forward = parameters->m_nodeIds.first == link.from.node;
    const RadioLink::End& leaving = forward ? link.from : link.to;
    const RadioLink::End& arriving = forward ? link.to : link.from;
    Drawn& drawn = m_drawn[Model::GetKey(link.from.node, link.to.node)];
    if (drawn.matrix != matrix)
    {
        drawn = {matrix, leaving.position, arriving.position};
    }

    const double drawnS = CalculateDistance(drawn.departure, drawn.arrival) / link.speedMps;
    DoubleValue modelHz(link.carrierHz);
    model->GetAttributeFailSafe("Frequency", modelHz);
    const double cyclesPerM = link.carrierHz / link.speedMps;
    const std::vector<double>& delaysS =
        parameters->m_delay; // in seconds, whatever ns-3's header says
    for (size_t n = 0; n < DMIMO_MATRIX_CLUSTERS(matrix->m_channel); ++n)
    {
        const auto toward = [&](size_t azimuth, size_t zenith) {
            const double zenithRad = DegreesToRadians(parameters->m_angle.at(zenith).at(n));
            const double azimuthRad = DegreesToRadians(parameters->m_angle.at(azimuth).at(n));
            return Vector(std::sin(zenithRad) * std::cos(azimuthRad),
                          std::sin(zenithRad) * std::sin(azimuthRad),
                          std::cos(zenithRad));
        };
        const Vector out = toward(Model::AOD_INDEX, Model::ZOD_INDEX);
        const Vector in = toward(Model::AOA_INDEX, Model::ZOA_INDEX);
        const auto shorten = [&](const Vector& a, const Vector& b) {
            return cyclesPerM *
                   (out.x * a.x + out.y * a.y + out.z * a.z + in.x * b.x + in.y * b.y + in.z * b.z);
        };
        const double delayS =
            direct.delayS + delaysS.at(n) - *std::min_element(delaysS.begin(), delaysS.end());
        const double cycles =
            shorten(leaving.position - drawn.departure, arriving.position - drawn.arrival) -
            (link.carrierHz - modelHz.Get()) * (delayS - direct.delayS + drawnS);
        taps.push_back(
            {delayS,
             DMIMO_MATRIX_GAIN(matrix->m_channel, n) * std::polar(1.0, CyclesToRad(cycles)),
             shorten(leaving.velocity, arriving.velocity),
             nullptr,
             forward ? out : in,
             forward ? in : out});
    }
}

} // namespace ns3::dmimo::detail
